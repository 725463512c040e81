# Sourced by the other scripts: where things are.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=${SIGLOOM_VENV:-${XDG_CACHE_HOME:-$HOME/.cache}/sigloom/venv}
build=${SIGLOOM_BUILD:-$root/build}

# build [TARGET...]: with warnings as errors in CI. It always configures, so that CMake finds
# whatever has been installed since the last time.
build() {
  local preset=default
  [[ -z ${CI:-} ]] || preset=strict
  cmake -S "$root" -B "$build" --preset "$preset"
  cmake --build "$build" -j "$(nproc)" ${1:+--target "$@"}
}
