#compdef sigloom
# Zsh completion for sigloom. Where the program offers no word, file names are completed.
local -a found
found=(${(f)"$(${words[1]} completion words -- "${(@Q)words[2,CURRENT]}" 2>/dev/null)"})
compadd -Q -S '' -- ${(M)found:#*=}
compadd -Q -- ${found:#*=}
if (( ! $#found )) || [[ $CURRENT == 3 && $words[2] == (run|check|graph|batch) ]]; then
  compset -P '*='
  _files
fi
return 0
