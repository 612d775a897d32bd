# Completion for bash, and for zsh after bashcompinit. The words come from the program's own help.

_s102() {
    local program=${COMP_WORDS[0]} command=${COMP_WORDS[1]} word=${COMP_WORDS[COMP_CWORD]} words=

    if [ "$COMP_CWORD" -eq 1 ]; then
        words="help $("$program" --help 2>/dev/null | sed -n 's/^  \([a-z][a-z]*\) .*/\1/p')"
    elif [[ $word == -* ]]; then
        words="--help $("$program" help "$command" 2>/dev/null | sed -n 's/^  \(--[a-z0-9-]*\).*/\1/p')"
    elif [ "$command" = ctl ] && [[ ${COMP_WORDS[COMP_CWORD - 1]} != *-file ]]; then
        words="status health metrics reload peers drain resume mobiles mobile call sms register
            detach move trace"
    fi
    # shellcheck disable=SC2207 # no word has a space
    COMPREPLY=($(compgen -W "$words" -- "$word"))
}

complete -o default -F _s102 s102
