# shellcheck shell=bash
# Completion for vuicc. Subcommands and options come from --help, so they are never out of date.

_vuicc_words() {
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -W "$1" -- "$2")
}

_vuicc_profiles() {
    local folder path

    folder=$(dirname "$(realpath "$(type -P "$1")")")
    for path in "$folder"/profiles/*.yaml "$folder"/../share/vuicc/profiles/*.yaml; do
        [[ -f $path ]] && basename "$path" .yaml
    done
}

_vuicc() {
    local program=${1/#\~/$HOME} word=$2 before=$3 subcommand=${COMP_WORDS[1]} i

    COMPREPLY=()
    if ((COMP_CWORD == 1)) || [[ $subcommand == help ]]; then
        _vuicc_words "$("$program" --help | awk '/^  [a-z]/ { print $1 }') --help --version" "$word"
        return
    fi
    for ((i = 2; i < COMP_CWORD; i++)); do
        if [[ $subcommand == exec && ${COMP_WORDS[i]} == -- ]]; then
            declare -F _command_offset >/dev/null && _command_offset $((i + 1))
            return
        fi
    done
    # Bash splits --profile=NAME into three words.
    [[ $before == = ]] && before=${COMP_WORDS[COMP_CWORD - 2]}
    if [[ $before == --profile ]]; then
        _vuicc_words "$(_vuicc_profiles "$program")" "$word"
    elif [[ $word == -* ]]; then
        _vuicc_words "$("$program" "$subcommand" --help 2>/dev/null |
            sed -nE '/^Options:/,$ s/^  (-., |    )(--[a-z0-9-]+).*/\2/p')" "$word"
        return
    elif [[ $subcommand == run && $before != --* ]]; then
        _vuicc_words conformance "$word"
    fi
    compopt -o filenames 2>/dev/null
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -f -- "$word")
}

complete -F _vuicc vuicc
