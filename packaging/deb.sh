#!/usr/bin/env bash
# Usage: deb.sh BUILD_FOLDER. Packs what `cmake --install` gives into a .deb in that folder, and prints its path.
set -euo pipefail
umask 022

build=$(realpath "$1")
debian=$(realpath "$(dirname "$0")/debian")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
root=$work/debian/bottleneckd

DESTDIR=$root cmake --install "$build" --prefix /usr --strip >/dev/null
gzip -9n "$root/usr/share/man/man1/bottleneckd.1"
install -D -m 755 -t "$root/DEBIAN" "$debian"/{postinst,prerm,postrm}
(cd "$root" && find etc -type f -printf '/%p\n' >DEBIAN/conffiles)
(cd "$root" && find usr -type f -print0 | sort -z | xargs -0 md5sum >DEBIAN/md5sums)

# dpkg-shlibdeps works only beside a control file, even an empty one.
touch "$work/debian/control"
libraries=$(cd "$work" && dpkg-shlibdeps -O "$root/usr/bin/bottleneckd")
version=$("$root/usr/bin/bottleneckd" --version)
version=${version#* }
architecture=$(dpkg --print-architecture)
sed -e "s/@version@/$version/; s/@architecture@/$architecture/; s/@libraries@/${libraries#*=}/" \
  -e "s/@size@/$(du -sk --apparent-size "$root" | cut -f1)/" "$debian/control.in" >"$root/DEBIAN/control"

package=$build/bottleneckd_${version}_$architecture.deb
dpkg-deb --root-owner-group --build "$root" "$package" >/dev/null
echo "$package"
