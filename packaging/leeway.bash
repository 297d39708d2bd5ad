# Bash completion for leeway.
_leeway() {
    local word=${COMP_WORDS[COMP_CWORD]}
    case ${COMP_WORDS[COMP_CWORD - 1]} in
    -f) return ;;
    -c) mapfile -t COMPREPLY < <(compgen -W "$("$1" -c help | sed -n 's/^  \([a-z]*\) .*/\1/p')" -- "$word") ;;
    *)
        local models
        models=$("$1" --json -c load | grep -o '"name": *"[a-z0-9]*"' | cut -d'"' -f4)
        mapfile -t COMPREPLY < <(
            compgen -W "$models -c -f --dashboard --json --help --version --man" -- "$word"
            compgen -f -- "$word"
        )
        ;;
    esac
}
complete -o filenames -o default -F _leeway leeway
