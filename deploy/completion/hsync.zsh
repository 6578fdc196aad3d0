#compdef hsync-combiner hsync-signer hsync-agent
# Each program completes its own command line: it prints the words that fit, or exits with 3 for file names.
local found
found=$(${~words[1]} --complete "${(@)words[2,CURRENT]}" 2>/dev/null)
case $? in
0) compadd -- ${(f)found} ;;
3) _files ;;
esac
