#!/bin/sh
# Stands in for git. An upload has no repository, yet many builds ask git for their version.
# MINTHINT_GIT_DESCRIBE holds what `git describe --tags --long --always --abbrev=40` said in the user's checkout:
# v1.2-3-g<commit>, or the commit alone where there is no tag.
PATH=${MINTHINT_PATH:-/usr/local/bin:/usr/bin:/bin}
question= length=7 always= long= exact= folder=. previous= revision=
for argument; do
    [ "$previous" != -C ] || folder=$argument
    case $argument in
    describe | rev-parse) question=${question:-$argument} ;;
    --abbrev=* | --short=*) length=${argument#*=} ;;
    --always) always=yes ;;
    --long) long=yes ;;
    --exact-match) exact=yes ;;
    HEAD) revision=HEAD ;;
    esac
    previous=$argument
done
# Only a commit's id can be given in answer to rev-parse.
case "$question $* " in
describe*) ;;
rev-parse*\ --abbrev-ref\ * | rev-parse*\ --symbolic*) question= ;;
rev-parse*\ --short*) question=${revision:+$question} ;;
*) question=${revision:+$question} length=64 ;;
esac
# A test may make a repository of its own.
if [ -z "$question" ] || git -C "$folder" rev-parse --git-dir >/dev/null 2>&1; then
    exec git "$@"
fi
known=$MINTHINT_GIT_DESCRIBE
if [ -z "$known" ]; then
    echo "git $*" >/job/build/unanswered-git
    exec git "$@"
fi

commit=$(printf "%.${length}s" "${known##*-g}") tag=${known%-*-g*} distance=${known%-g*}
distance=${distance##*-}
if [ "$question" = rev-parse ] || { [ "$tag" = "$known" ] && [ -n "$always" ]; }; then
    echo "$commit"
elif [ "$tag" = "$known" ] || { [ -n "$exact" ] && [ "$distance" != 0 ]; }; then
    echo "fatal: No names found, cannot describe anything." >&2
    exit 128
elif [ "$length" = 0 ] || { [ "$distance" = 0 ] && [ -z "$long" ]; }; then
    echo "$tag"
else
    echo "$tag-$distance-g$commit"
fi
