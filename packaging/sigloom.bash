# Bash completion for sigloom. Where the program offers no word, file names are completed.
_sigloom() {
  local line=${COMP_LINE:0:COMP_POINT} words
  read -ra words <<<"$line"
  [[ $line != *[[:space:]] ]] || words+=("")
  mapfile -t COMPREPLY < <("$1" completion words -- "${words[@]:1}" 2>/dev/null)
  # Bash takes what follows "=" for a word of its own.
  if [[ ${words[-1]} == *=* && $COMP_WORDBREAKS == *=* ]]; then
    COMPREPLY=("${COMPREPLY[@]#*=}")
  fi
  if [[ ${#COMPREPLY[@]} == 1 && ${COMPREPLY[0]} == *= ]]; then
    compopt -o nospace 2>/dev/null
  fi
  # A pipeline is a bundled name or a file.
  if [[ ${#words[@]} == 3 && ${words[1]} =~ ^(run|check|graph|batch)$ && ${#COMPREPLY[@]} != 0 ]]; then
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -f -- "${words[-1]}")
    compopt -o filenames 2>/dev/null
  fi
  return 0
}
complete -o default -F _sigloom sigloom
