package progress

import (
	"strings"
	"testing"
	"time"

	"github.com/pricelab/pricelab/sim"
)

func TestALogGetsFewLinesWithTheTimeLeftAtThisRunsPace(t *testing.T) {
	var out strings.Builder
	d, now := New(&out), time.Now()
	d.now = func() time.Time { return now }
	for second := range 3601 {
		d.Update(sim.Progress{Name: "study", Stored: 400, Done: 400 + second, Total: 4000, Ended: second == 3600})
		now = now.Add(time.Second)
	}
	lines := strings.Split(strings.TrimSpace(out.String()), "\n")
	if len(lines) > 25 || lines[0] != "study: 405 of 4000 (10%), 59m55s left" || lines[len(lines)-1] != "study: 4000 of 4000 (100%) in 1h0m0s" {
		t.Error(&out)
	}
}
