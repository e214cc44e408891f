"""Certificates that a test makes for itself."""

import subprocess
from pathlib import Path

from harness import Case


def make_certificate(case: Case, name: str, names: str = "IP:127.0.0.1", issuer: Path | None = None) -> Path:
    """NAME.pem in the test's folder, with its key beside it in NAME.key."""
    path = case.folder / f"{name}.pem"
    signing = ["-CA", str(issuer), "-CAkey", str(issuer.with_suffix(".key"))] if issuer else []
    subprocess.run([case.tool("openssl"), "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
                    "-noenc", "-subj", f"/CN={name}", "-addext", f"subjectAltName={names}", "-out", str(path),
                    "-keyout", str(path.with_suffix(".key")), *signing], check=True, capture_output=True)
    return path


def tls_keys(certificate: Path) -> str:
    return f'certificate_file = "{certificate}"\nkey_file = "{certificate.with_suffix(".key")}"\n'
