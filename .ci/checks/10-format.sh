# Every Go file is as gofmt would write it.
unformatted=$(gofmt -l .)
[[ -z $unformatted ]] || { echo "gofmt would change: $unformatted" && exit 1; }
