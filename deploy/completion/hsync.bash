# shellcheck shell=bash
# Each program completes its own command line: it prints the words that fit, or exits with 3 for file names.
_hsync() {
    local words
    COMPREPLY=()
    if words=$("${1/#\~\//$HOME/}" --complete "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null); then
        if [[ -n $words ]]; then mapfile -t COMPREPLY <<<"$words"; fi
    elif (($? == 3)); then
        compopt -o default
    fi
}
complete -F _hsync hsync-combiner hsync-signer hsync-agent
