# Sourced by the scripts that work in a bare Debian. They need root.

# make_bare VERSION FOLDER: a minimal Debian 12 or 13, from the mirror that this machine's apt uses.
make_bare() {
  local suite mirror file
  case $1 in
    12) suite=bookworm ;;
    13) suite=trixie ;;
    *) echo "$0: choose Debian 12 or 13, not '$1'" >&2 && exit 2 ;;
  esac
  ((EUID == 0)) || { echo "$0: run this as root" >&2 && exit 2; }
  "$root/scripts/setup" bare
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
  rm -rf --one-file-system "$2"
  mkdir -p "$2"
  debootstrap --variant=minbase "$suite" "$2" ${mirror:+"$mirror"} >/dev/null ||
    { tail "$2/debootstrap/debootstrap.log" >&2 && exit 1; }
  share_network "$2"
}

# share_network FOLDER: the bare system reaches its packages in the way that this one does.
share_network() {
  cp -L /etc/hosts /etc/resolv.conf "$1/etc"
  apt-config dump | grep -iE '^Acquire::(Check-|https?::Proxy)' >"$1/etc/apt/apt.conf.d/50host" || true
  cp -L /etc/ssl/certs/ca-certificates.crt "$1/etc/host-certificates.crt"
}

# inside FOLDER COMMAND...: runs it there, in /sigloom if that exists. Its mounts end with it.
inside() {
  local name passed=()
  for name in http_proxy https_proxy no_proxy PIP_INDEX_URL; do
    [[ -z ${!name:-} ]] || passed+=("$name=${!name}")
  done
  unshare --mount bash -c '
    mount -t proc proc "$0/proc" && mount --rbind /dev "$0/dev" && mount --rbind /sys "$0/sys" &&
      exec chroot "$0" "$@"' "$1" \
    env -i HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin PIP_CERT=/etc/host-certificates.crt \
    "${passed[@]}" bash -c 'cd /sigloom 2>/dev/null; exec "$@"' - "${@:2}"
}

# copy_checkout FOLDER: the files that git tracks or would track, as /sigloom.
copy_checkout() {
  mkdir -p "$1/sigloom"
  git -C "$root" ls-files -z --cached --others --exclude-standard |
    tar -C "$root" --null --ignore-failed-read -T - -c | tar -C "$1/sigloom" -x
}
