package outdir

import (
	"strings"
	"testing"
)

func TestShardText(t *testing.T) {
	if got := Ranges([]int{7, 2, 1, 3, 9, 10}); got != "1-3,7,9-10" {
		t.Error(got)
	}
	got := WholeCommand(strings.Fields("pricelab run m --shard 1/2 --reps=5 --reuse=old --out a --workers 2"), "all")
	if strings.Join(got, " ") != "pricelab run m --reps=5 --out all" {
		t.Error(got)
	}
}
