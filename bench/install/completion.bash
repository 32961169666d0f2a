# Bash completion for cellbench. It asks the program, so it knows every command, flag and shipped name.

_cellbench_shipped() {
    "$1" list 2>/dev/null | awk -v wanted="^ *($2):" '/^ *[a-z]+: *$/ { is_in = $0 ~ wanted; next } is_in { print $1 }'
}

_cellbench() {
    local program=$1 word=$2 before=$3 choices='' command=("${COMP_WORDS[1]}")
    [[ ${command[0]} == can ]] && ((COMP_CWORD > 2)) && command+=("${COMP_WORDS[2]}")
    if [[ $word == -* ]]; then
        ((COMP_CWORD == 1)) && command=()
        choices=$("$program" "${command[@]}" --help 2>/dev/null | sed -nE 's/^  (-[a-z],)?(--[a-z-]+).*/\2/p')
    elif ((COMP_CWORD == 1)); then
        choices=$("$program" --help | sed -nE '/^Subcommands:/,/^$/s/^  ([a-z]+).*/\1/p')
    else
        case $before in
            --bench) choices=$(_cellbench_shipped "$program" benches) ;;
            --dut) choices=$(_cellbench_shipped "$program" estimators) ;;
            --keep) choices='all failed none' ;;
            run | sim | analyze) choices=$(_cellbench_shipped "$program" scenarios) ;;
            suite) choices=$(_cellbench_shipped "$program" suites) ;;
            header | residual) choices=$(_cellbench_shipped "$program" cells) ;;
            list) choices=$(_cellbench_shipped "$program" 'scenarios|suites|cells|benches|drivers') ;;
            show | report | export | score | compare) choices=last ;;
            can) choices=decode ;;
        esac
        [[ -n $choices && $before != can ]] && compopt -o filenames 2>/dev/null && mapfile -t COMPREPLY < <(compgen -f -- "$word")
    fi
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _cellbench cellbench
