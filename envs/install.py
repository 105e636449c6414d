"""Install parts of pyproject.toml at their locked versions: install.py ENVIRONMENT PART...

uv is several times faster than pip, but reads none of pip's settings. So pip fetches uv, which is
given those settings. If one has no counterpart, or uv fails, pip does the work.
"""

import ast
import os
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LOCK = ROOT / "envs" / "requirements.lock"

# pip's settings, and the variables that mean the same to uv.
VARIABLES = {
    "index-url": ["UV_DEFAULT_INDEX"],
    "cert": ["SSL_CERT_FILE"],
    "client-cert": ["SSL_CLIENT_CERT"],
    "proxy": ["http_proxy", "https_proxy", "HTTP_PROXY", "HTTPS_PROXY"],
    "timeout": ["UV_HTTP_TIMEOUT"],
    "default-timeout": ["UV_HTTP_TIMEOUT"],
    "retries": ["UV_HTTP_RETRIES"],
    "extra-index-url": ["UV_EXTRA_INDEX_URL"],
    "find-links": ["UV_FIND_LINKS"],
    "trusted-host": ["UV_INSECURE_HOST"],
}
FLAGS = {"no-index": "--no-index", "no-cache-dir": "--no-cache"}
# These do not change what is installed, or from where.
IMMATERIAL = {
    *("break-system-packages", "cache-dir", "config-file", "disable-pip-version-check"),
    *("no-color", "no-input", "no-warn-script-location", "progress-bar", "quiet"),
    *("require-virtualenv", "root-user-action"),
}


def requirements(parts: list[str]) -> list[str]:
    """The part `project` is swerom itself. The others are its groups and extras."""
    file = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    lists = file["dependency-groups"] | file["project"].get("optional-dependencies", {})
    lists["project"] = ["--editable", str(ROOT), "pip"]
    return [item for part in parts for item in lists[part]]


def pip_for(home: Path) -> tuple[list[str], dict[str, str]]:
    """A pip that installs into the environment, and its settings."""
    python = str(home / "bin" / "python")
    borrowed = [sys.executable, "-m", "pip", "--python", python]  # saves installing one
    listing = subprocess.run([*borrowed, "config", "list"], capture_output=True, text=True)
    if not listing.returncode:
        return borrowed, settings_in(listing.stdout)
    subprocess.run([python, "-m", "ensurepip"], check=True, stdout=subprocess.DEVNULL)
    own = [python, "-m", "pip"]
    return own, settings_in(subprocess.check_output([*own, "config", "list"], text=True))


def settings_in(listing: str) -> dict[str, str]:
    """What `pip config list` says of `pip install`. Later sections prevail."""
    found: dict[str, dict[str, str]] = {"global": {}, "install": {}, ":env:": {}}
    for line in listing.splitlines():
        key, _, value = line.partition("=")
        section, _, name = key.partition(".")
        if section in found and (text := ast.literal_eval(value).strip()):
            found[section][name] = text
    return found["global"] | found["install"] | found[":env:"]


def for_uv(settings: dict[str, str]) -> tuple[list[str], dict[str, str]] | None:
    """uv's flags and variables. Addresses go in the latter, since they may hold passwords."""
    flags = ["--no-config", "--index-strategy", "unsafe-best-match"]  # pip pools its indexes
    variables = {k: v for k, v in os.environ.items() if k == "UV_CACHE_DIR" or k[:3] != "UV_"}
    for name, value in settings.items():
        if name in VARIABLES:
            text = ("," if name == "find-links" else " ").join(value.split())
            variables |= dict.fromkeys(VARIABLES[name], text)
        elif name in FLAGS:
            flags += [FLAGS[name]] * (value.lower() in ("1", "y", "yes", "t", "true", "on"))
        elif name == "constraint":
            flags += [f"--constraint={path}" for path in value.split()]
        elif name not in IMMATERIAL:
            return None
    return flags, variables


def install(home: Path, parts: list[str]) -> int:
    (pip, settings), uv, wanted = pip_for(home), home / "bin" / "uv", requirements(parts)
    locked = ["install", "--quiet", "--constraint", LOCK.as_uri()]  # uv splits a path at spaces
    pip += [*locked, "--no-compile", "--disable-pip-version-check"]
    if translated := for_uv(settings):
        flags, variables = translated
        flags += ["--python", str(home / "bin" / "python"), "--build-constraint", LOCK.as_uri()]
        if not uv.exists():
            subprocess.run([*pip, "--quiet", "--only-binary", "uv", "uv"])
        put_off = "\n".join(set(requirements(["slurm"])) - set(wanted)).encode()
        command = [str(uv), "pip", *locked, *flags, "--excludes", "-", *wanted]
        if uv.exists() and not subprocess.run(command, input=put_off, env=variables).returncode:
            return 0
        print("uv did not succeed, so pip takes over.", file=sys.stderr)
    return subprocess.call([*pip, *wanted])


if __name__ == "__main__":
    sys.exit(install(Path(sys.argv[1]), sys.argv[2:]))
