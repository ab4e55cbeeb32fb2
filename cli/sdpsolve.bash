# Bash completion for sdpsolve. The words come from the program itself, so they are never stale.
# shellcheck shell=bash

_sdpsolve() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    local program=${1/#\~\//$HOME/} words

    # Bash splits --name=value into three words.
    if [[ $current == = ]]; then
        current=
    elif [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi

    # With no reply, -o default completes the names of files.
    COMPREPLY=()
    words=$("$program" --complete -- "$previous" 2>/dev/null) || return
    case $words in
    '<FILE>' | '<SOLUTION>') return ;;
    '<DIR>')
        compopt +o default -o dirnames 2>/dev/null
        return 0
        ;;
    '<'*)
        compopt +o default 2>/dev/null
        return 0
        ;;
    --*) [[ $current == -* ]] || return 0 ;;
    *) compopt +o default 2>/dev/null ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _sdpsolve sdpsolve
