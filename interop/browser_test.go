package interop

import (
	"context"
	"encoding/json"
	"fmt"
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

// viewer shows a report in a frame of each width, and writes what it sees into its own text.
const viewer = `<!DOCTYPE html><meta charset="utf-8"><pre id="seen"></pre>
<iframe src="report.html" width="1400" height="900"></iframe><iframe src="report.html" width="360" height="700"></iframe>
<script>
function look(frame) {
  const doc = frame.contentDocument, all = selector => [...doc.querySelectorAll(selector)];
  const texts = all(".panels text"), width = doc.documentElement.clientWidth;
  const outside = text => {
    const box = text.getBoundingClientRect(), panel = text.ownerSVGElement.getBoundingClientRect(), slack = 4;
    return box.left < panel.left - slack || box.right > panel.right + slack || box.top < panel.top - slack || box.bottom > panel.bottom + slack;
  };
  const size = text => parseFloat(text.style.fontSize) * text.ownerSVGElement.clientWidth / text.ownerSVGElement.viewBox.baseVal.width;
  return {
    Width: width, Overflow: doc.documentElement.scrollWidth - width,
    Tables: all("table").length, Panels: all(".panels > svg").filter(svg => svg.clientWidth > 200).length,
    SmallestText: Math.min(99, ...texts.map(size)), Escaped: texts.filter(outside).map(text => text.textContent),
    Foreign: all("#x, script, [src], link:not([href^='data:']), a:not([href^='#'])").map(node => node.outerHTML),
    DeadLinks: all("a").filter(a => !doc.getElementById(a.hash.slice(1))).length,
    Fetched: frame.contentWindow.performance.getEntriesByType("resource").length,
    Title: doc.querySelector("h1").textContent, Last: all("h2").pop().textContent,
  };
}
onload = () => seen.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(look));
</script>`

type view struct {
	Width, Overflow, Tables, Panels, DeadLinks, Fetched int
	SmallestText                                        float64
	Escaped, Foreign                                    []string
	Title, Last                                         string
}

// views opens a copy of a report that has none of its folder beside it.
func views(t *testing.T, report string) []view {
	t.Helper()
	chromium, dir := tool(t, "chromium"), t.TempDir()
	writeFile(t, filepath.Join(dir, "report.html"), readFile(t, report))
	writeFile(t, filepath.Join(dir, "viewer.html"), viewer)
	args := strings.Fields(`--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
		--disable-component-update --disable-sync --allow-file-access-from-files --dump-dom`)
	args = append(args, "--host-resolver-rules=MAP * ~NOTFOUND") // offline
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	page, err := exec.CommandContext(ctx, chromium, append(args, "--user-data-dir="+filepath.Join(scratch, "profile"), "file://"+dir+"/viewer.html")...).Output()
	seen := regexp.MustCompile(`(?s)<pre id="seen">(.+?)</pre>`).FindSubmatch(page)
	if err != nil || seen == nil {
		t.Fatalf("Chromium gave %v: %.500s", err, page)
	}
	var views []view
	if err := json.Unmarshal([]byte(html.UnescapeString(string(seen[1]))), &views); err != nil || len(views) != 2 {
		t.Fatalf("%v: %s", err, seen[1])
	}
	return views
}

func TestReportsWideAndNarrow(t *testing.T) {
	for _, dir := range folders(t) {
		for _, v := range views(t, filepath.Join(dir, "report.html")) {
			for fault, found := range map[string]bool{
				"the page scrolls sideways":        v.Overflow > 0,
				"it lacks tables or figures":       v.Tables < 2 || v.Panels == 0,
				"a figure's text is too small":     v.SmallestText < 6,
				"a figure's text leaves its panel": len(v.Escaped) > 0,
				"it holds foreign markup":          len(v.Foreign) > 0 || v.Fetched > 0,
				"a link leads nowhere":             v.DeadLinks > 0,
				"it does not end with provenance":  v.Last != "For a data editor",
				"the file's name is not literal":   dir == filepath.Join(scratch, "out", "estimate") && !strings.Contains(v.Title, awkward),
			} {
				if found {
					t.Errorf("%s: %s: %.600s", dir, fault, fmt.Sprintf("%+v", v))
				}
			}
		}
	}
}

func TestReportIsRebuiltFromStoredResultsAlone(t *testing.T) {
	for _, dir := range folders(t) {
		copied := t.TempDir()
		if err := os.CopyFS(copied, os.DirFS(dir)); err != nil {
			t.Fatal(err)
		}
		for _, name := range []string{"report.html", "tables", "figures", "comparison.csv"} {
			if err := os.RemoveAll(filepath.Join(copied, name)); err != nil {
				t.Fatal(err)
			}
		}
		pricelab(t, "report", copied)
		for _, extension := range []string{".html", ".csv", ".tex", ".svg", ".pdf"} {
			for _, path := range filesIn(t, dir, extension) {
				if readFile(t, path) != readFile(t, copied, strings.TrimPrefix(path, dir)) {
					t.Errorf("%s was rebuilt differently", path)
				}
			}
		}
	}
}
