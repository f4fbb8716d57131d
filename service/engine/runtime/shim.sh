#!/bin/sh
# Stands in for the compilers in a user's build, to see their flags, add ours and reuse objects.
# The plan, which src/build/shim.rs writes, sets `records`, `instruments`, `absorbs`, `reuses` and `leaks`, and
# defines `compile` and `link`, which run their arguments with our flags, and `is_changed`.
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
*++*) compiler=$name ;;
# gcov reads only what its own gcc wrote.
*) if [ -z "$instruments" ] && command -v "$name" >/dev/null; then compiler=$name; else compiler=gcc; fi ;;
esac
[ -f "$home/plan" ] || exec "$compiler" "$@"

action=link inputs=0 source= output= dependencies= previous=
for argument; do
    shift
    case $previous in
    -o) output=$argument ;;
    -MF) dependencies=$argument ;;
    -MT | -MQ | -I | -D | -U | -x | -include | -isystem | -iquote | -L) ;;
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
        -W[lpa],*) ;;
        # Some of these only clang knows, and none changes the program.
        -W* | -fcolor-diagnostics | -ferror-limit=* | -flto=thin | -Qunused-arguments | -glldb)
            [ "$compiler" = "$name" ] || continue ;;
        -?*) ;;
        *) inputs=$((inputs + 1)) source=$argument ;;
        esac ;;
    esac
    previous=$argument
    set -- "$@" "$argument"
done
[ $inputs -gt 0 ] && [ $action != other ] || exec "$compiler" "$@"
# A link is known by a hash of its words. Its executable is kept, since a test target may remove it.
link_key=
if [ -n "$records" ]; then
    if [ $action = link ]; then
        link_key=$(printf '%s\0' "$PWD" "$compiler" "$@" | md5sum)
        link_key=${link_key%% *}
    fi
    printf '%s\0' "$(pwd -P)" "$name" "$link_key" "$@" >"$home/calls/$$"
fi

fail() {
    status=$?
    [ -z "$records" ] || : >"$home/calls/failed"
    exit $status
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

if [ $action = link ]; then
    output=${output:-a.out}
    # The engine has linked this one already, perhaps with its instrumentation.
    [ ! -f "$home/answers/$link_key" ] || exec cp -f -- "$home/answers/$link_key" "$output"
    link "$compiler" "$@" ${leaks:+-x none "$home/leaks.o"} || fail
    [ -z "$link_key" ] || [ ! -f "$output" ] || cp -- "$output" "$home/linked/$link_key"
    exit 0
elif [ $action = library ] && [ -n "$absorbs" ] && [ -n "$output" ]; then
    absorb "$@"
    exit
elif [ $action != compile ] || [ -z "$reuses" ] || [ $inputs -gt 1 ] || [ "${source%.c}" = "$source" ] ||
    is_changed "$source"; then
    compile "$compiler" "$@" || fail
    exit 0
fi

base=${source##*/}
output=${output:-${base%.c}.o}
[ "$dependencies" != beside ] || dependencies=${output%.*}.d
# A source that the build itself writes, as `configure` does, differs from call to call.
key=$({ compile printf '%s\0' "$PWD" "$compiler" "$@"; cat -- "$source"; } 2>&1 | md5sum)
kept=$home/objects/${key%% *}
if [ -f "$kept.o" ]; then
    cp -- "$kept.o" "$output" && { [ -z "$dependencies" ] || cp -- "$kept.d" "$dependencies"; } && exit
fi
compile "$compiler" "$@" || fail
if [ -f "$output" ]; then
    cp -- "$output" "$kept.o"
    [ -z "$dependencies" ] || cp -- "$dependencies" "$kept.d"
fi
exit 0
