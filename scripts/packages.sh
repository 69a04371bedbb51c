# shellcheck shell=bash
# Sourced by the other scripts.

# Installs Debian packages. Fails on other systems.
install_packages() {
    local as_root=()
    command -v apt-get >/dev/null || return 1
    ((EUID == 0)) || as_root=(sudo)
    echo "installing $*" >&2
    "${as_root[@]}" apt-get update -qq &&
        "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}
