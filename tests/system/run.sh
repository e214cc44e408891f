#!/usr/bin/env bash
# Usage, as root: run.sh PACKAGE WORK_FOLDER [package|clone|boot]...
# Tries the product on clean Debian 12 systems, which are kept in WORK_FOLDER for the next run.
set -euo pipefail

source=$(realpath "$(dirname "$0")/../..")
package=$(realpath "$1")
work=$(realpath -m "$2")
shift 2
depends=$(dpkg-deb --field "$package" Depends)
mkdir -p "$work"
: >"$work/log"
trap '(($? == 0)) || { tail -n 20 "$work/log"; echo "Failed. The whole log is $work/log"; } >&2' EXIT

quietly() {
  "$@" >>"$work/log" 2>&1
}

# inside ROOT COMMAND...: its mounts and processes end with it.
inside() {
  LC_ALL=C DEBIAN_FRONTEND=noninteractive \
    unshare --mount --pid --fork chroot "$1" sh -c 'mount -t proc proc /proc && exec "$@"' sh "${@:2}"
}

apt_inside() {
  quietly inside "$1" apt-get -y --no-install-recommends -o Dpkg::Options::=--force-unsafe-io "${@:2}"
}

# clean_root FOLDER: Debian's essential packages and apt, from the mirror that this host uses.
clean_root() {
  local mirror
  if [[ ! -d $work/base ]]; then
    # shellcheck disable=SC2016 # apt fills this in
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
    rm -rf "$work/base.new"
    quietly debootstrap --variant=minbase bookworm "$work/base.new" "${mirror:?apt knows no Debian mirror}"
    mv "$work/base.new" "$work/base"
  fi
  rm -rf "$1"
  cp -a "$work/base" "$1"
  cp /etc/hosts /etc/resolv.conf "$1/etc"
  apt_inside "$1" update
}

demo_finds_a_bottleneck() {
  inside "$1" setpriv --reuid=nobody --regid=nogroup --clear-groups \
    "$2" demo --http 127.0.0.1:0 --for 10s --json >"$work/demo.json" 2>>"$work/log"
  grep -q '"level":1' "$work/demo.json"
}

try_package() {
  local root=$work/package config=$work/package/etc/bottleneckd/bottleneckd.toml
  clean_root "$root"
  cp "$package" "$root/tmp/bottleneckd.deb"
  apt_inside "$root" install /tmp/bottleneckd.deb
  demo_finds_a_bottleneck "$root" /usr/bin/bottleneckd

  echo '# mine' >>"$config"
  dpkg-deb --raw-extract "$package" "$root/tmp/next"
  sed -i 's/^Version: .*/&+next/' "$root/tmp/next/DEBIAN/control"
  quietly dpkg-deb -Znone --build "$root/tmp/next"
  apt_inside "$root" install /tmp/next.deb
  grep -q '^# mine' "$config"

  apt_inside "$root" purge bottleneckd
  [[ -z $(find "$root"/{etc,usr} -name '*bottleneckd*' | tee -a "$work/log") ]]
  echo "The package installs, runs the demo, keeps its configuration in an upgrade, and purges clean."
}

try_clone() {
  local root=$work/cloned clone=$work/clone
  clean_root "$root"
  apt_inside "$root" satisfy "$depends"
  rm -rf "$clone"
  quietly git clone "file://$source" "$clone"
  # With the options and the locale of `./dev test`, the compiler's cache has every file.
  quietly cmake -S "$clone" -B "$clone/build" -G Ninja -DCMAKE_CXX_COMPILER_LAUNCHER=ccache -DBOTTLENECK_WERROR=ON
  quietly env CCACHE_BASEDIR="$clone" cmake --build "$clone/build" --parallel "$(nproc)"
  quietly env DESTDIR="$root" cmake --install "$clone/build"
  rm -rf "$clone"
  demo_finds_a_bottleneck "$root" /usr/local/bin/bottleneckd
  echo "A build from a clone installs, and runs the demo once the clone is gone."
}

try_boot() {
  local root=$work/machine
  if [[ ! -d $root ]]; then
    clean_root "$root.new"
    apt_inside "$root.new" install linux-image-cloud-amd64 systemd-sysv dbus python3 snmpd openssl sudo \
      prometheus prometheus-alertmanager
    quietly inside "$root.new" systemctl disable snmpd prometheus prometheus-alertmanager
    # With no network, Alertmanager has no address to offer to its peers, and would not start.
    echo 'ARGS=--cluster.listen-address=' >"$root.new/etc/default/prometheus-alertmanager"
    echo localhost >"$root.new/etc/hostname"
    mv "$root.new" "$root"
  fi
  apt_inside "$root" satisfy "$depends"
  rm -rf "$root/trial" "$work/disk"
  install -D -t "$root/trial/tests/system" "$source"/tests/{e2e,system}/*.py
  cp "$package" "$source/docs/service.md" "$root/trial"
  cp "$source/tests/system/trial.service" "$root/etc/systemd/system"
  quietly mke2fs -t ext4 -d "$root" "$work/disk" 3G
  # Emulated in software: nested KVM can start, fail on an instruction, and leave the guest paused.
  timeout 30m qemu-system-x86_64 -accel tcg -m 2G -nic none -display none -no-reboot \
    -kernel "$root/vmlinuz" -initrd "$root/initrd.img" -drive "file=$work/disk,format=raw,if=virtio,cache=unsafe" \
    -append 'root=/dev/vda rw console=ttyS0 panic=-1 systemd.wants=trial.service' \
    -serial "file:$work/console" -serial stdio </dev/null 2>>"$work/log" | tee "$work/trial"
  rm "$work/disk"
  grep -qx $'OK\r' "$work/trial"
  echo "The unit runs under systemd."
}

(($#)) || set -- package clone boot
for trial in "$@"; do
  "try_$trial"
done
