#!/bin/sh
# Stands in for the compilers in a user's build, to see their flags, add ours and reuse objects.
# The plan, which src/build/orders.rs writes, sets `records`, `instruments`, `absorbs`, `reuses` and `leaks`, and
# defines `compile` and `link`, which run their arguments with our flags, and `is_changed`.
# The engine also fills in the options that take a value, from src/model/arguments.rs.
home=/job/build leaks=
[ ! -f "$home/plan" ] || . "$home/plan"
name=${0##*/}
PATH=/usr/local/bin:/usr/bin:/bin
# The `env` option may choose another toolchain. The engine reads the messages, so they must not be translated.
[ -n "$instruments" ] || PATH=${MINTHINT_PATH:-$PATH}
export LC_ALL=C

case $name in
# Coverage needs the symbols.
strip) [ -n "$instruments" ] || exec strip "$@"; exit 0 ;;
c89 | c99) set -- "-std=$name" "$@"; compiler=gcc ;;
*++*) if [ -z "$instruments" ]; then compiler=$name; else compiler=g++; fi ;;
# gcov reads only what its own gcc wrote.
*) if [ -z "$instruments" ] && command -v "$name" >/dev/null; then compiler=$name; else compiler=gcc; fi ;;
esac
[ -f "$home/plan" ] || exec "$compiler" "$@"

# Puts the words of each @file in its place, since the build may remove the file. xargs reads quotes as gcc does.
for depth in 1 2 3 4; do
    case " $*" in *" @"*) ;; *) break ;; esac
    for argument; do
        shift
        if [ "${argument#@}" != "$argument" ] && [ -f "${argument#@}" ] &&
            xargs -a "${argument#@}" true 2>/dev/null; then
            eval "set -- \"\$@\" $(xargs -r -a "${argument#@}" printf '%s\0' |
                sed -z "s/'/'\\\\''/g; s/^/'/; s/\$/' /" | tr -d '\0')"
        else
            set -- "$@" "$argument"
        fi
    done
done

action=link inputs=0 headers=0 language=none source= output= dependencies= previous=
for argument; do
    shift
    case $previous in
    -o) output=$argument ;;
    -MF) dependencies=$argument ;;
    -x) language=$argument ;;
    OPTIONS_WITH_A_VALUE) ;;
    *)
        case $argument in
        -c) [ $action = other ] || action=compile ;;
        -shared) [ $action != link ] || action=library ;;
        -r | -S) [ $action != link ] || action=part ;;
        -E | -M | -MM) action=other ;;
        -MD | -MMD) dependencies=${dependencies:-beside} ;;
        -o?*) output=${argument#-o} ;;
        -fsanitize=*address* | -fsanitize=*leak*) leaks=yes ;;
        -s | -Wl,-s | -Wl,-S | -Wl,--strip-*) [ -z "$instruments" ] || continue ;;
        # Old code needs these, because -w leaves the warnings that gcc 14 made errors. gcc refuses a name that it
        # does not know after -Wno-error=, and takes any after -Wno-.
        -Wno-error=*) [ "$compiler" = "$name" ] || argument=-Wno-${argument#*=} ;;
        -W[lpa],* | -Wno-*) ;;
        # Some of these only clang knows, and none changes the program.
        -W* | -fcolor-diagnostics | -ferror-limit=* | -flto=thin | -Qunused-arguments | -glldb)
            [ "$compiler" = "$name" ] || continue ;;
        -x?*) language=${argument#-x} ;;
        -?*) ;;
        *)
            case $language:$argument in
            *-header:* | none:*.h | none:*.hh | none:*.hpp) headers=$((headers + 1)) ;;
            *) inputs=$((inputs + 1)) source=$argument ;;
            esac ;;
        esac ;;
    esac
    previous=$argument
    set -- "$@" "$argument"
done
[ $((inputs + headers)) -gt 0 ] && [ $action != other ] || exec "$compiler" "$@"
# Headers alone are precompiled, and nothing is linked.
if [ $inputs = 0 ]; then
    compile "$compiler" "$@"
    exit
fi

# A link is known by a hash of its words. What it makes is kept, since a test target may remove that.
link_key= record=
if [ -n "$records" ]; then
    if [ $action = link ] || [ $action = library ]; then
        link_key=$(printf '%s\0' "$PWD" "$compiler" "$@" | md5sum)
        link_key=${link_key%% *}
    fi
    # A long build uses a process number twice.
    record=$home/calls/$$
    while [ -e "$record" ]; do record=${record}0; done
    printf '%s\0' "$(pwd -P)" "$name" "$link_key" "$@" >"$record"
fi

fail() {
    status=$?
    [ -z "$record" ] || : >"$record.failed"
    exit $status
}

# Notes the contents of the call's objects and libraries, by which they are known after a build has moved them.
succeed() {
    [ -n "$record" ] || exit 0
    for argument; do
        shift
        case $action:$argument in
        *:-*) ;;
        compile:*.*) base=${argument##*/}; [ -n "$output" ] || set -- "$@" "${base%.*}.o" ;;
        *.o | *.so | *.so.[0-9]*) set -- "$@" "$argument" ;;
        esac
    done
    [ $action = link ] || set -- "$@" ${output:+"$output"}
    [ $# = 0 ] || sha256sum -z -- "$@" >"$record.sums" 2>/dev/null
    [ -z "$link_key" ] || [ ! -f "$output" ] || cp -- "$output" "$home/linked/$link_key"
    exit 0
}

# Coverage is read from the executable alone. So a shared library becomes an archive, and a linker
# script that brings it into whatever links with the library.
absorb() {
    merged=$home/library-$(echo "$PWD/$output" | md5sum | cut -c1-32) libraries= folders=
    for argument; do
        shift
        case $argument in
        -l?*) libraries="$libraries $argument" ;;
        *.so | *.so.[0-9]*) [ "$argument" = "$output" ] || [ ! -f "$argument" ] ||
            libraries="$libraries \"$(realpath "$argument")\"" ;;
        -L?*) folders="$folders SEARCH_DIR(\"$(realpath -m "${argument#-L}")\")" ;;
        -o* | -shared | -Wl,*) ;;
        *) [ "$argument" = "$output" ] || set -- "$@" "$argument" ;;
        esac
    done
    compile "$compiler" "$@" -r -nostdlib -o "$merged.o" && ar rcs "$merged.a" "$merged.o" &&
        echo "$folders GROUP($merged.a $libraries)" >"$output"
}

[ $action != link ] || output=${output:-a.out}
# The engine has linked this one already, perhaps with its instrumentation.
[ ! -f "$home/answers/$link_key" ] || exec cp -f -- "$home/answers/$link_key" "${output:-a.out}"
if [ $action = link ]; then
    link "$compiler" "$@" ${leaks:+-x none "$home/leaks.o"} || fail
    succeed "$@"
elif [ $action = library ] && [ -n "$absorbs" ] && [ -n "$output" ]; then
    absorb "$@"
    exit
elif [ $action != compile ] || [ -z "$reuses" ] || [ $inputs -gt 1 ] || [ "${source%.c}" = "$source" ] ||
    is_changed "$source"; then
    compile "$compiler" "$@" || fail
    succeed "$@"
fi

base=${source##*/}
output=${output:-${base%.c}.o}
[ "$dependencies" != beside ] || dependencies=${output%.*}.d
# A source that the build itself writes, as `configure` does, differs from call to call.
key=$({ compile printf '%s\0' "$PWD" "$compiler" "$@"; cat -- "$source"; } 2>&1 | md5sum)
kept=$home/objects/${key%% *}
if [ -f "$kept.o" ]; then
    cp -- "$kept.o" "$output" && { [ -z "$dependencies" ] || cp -- "$kept.d" "$dependencies"; } && succeed
fi
compile "$compiler" "$@" || fail
if [ -f "$output" ]; then
    cp -- "$output" "$kept.o"
    [ -z "$dependencies" ] || cp -- "$dependencies" "$kept.d"
fi
succeed
