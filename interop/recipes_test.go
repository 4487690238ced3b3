package interop

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// recipes returns the manual's blocks of code in one language.
func recipes(t *testing.T, language string) []string {
	t.Helper()
	page := readFile(t, "..", "docs", "recipes.md")
	var blocks []string
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(page, -1) {
		blocks = append(blocks, match[1])
	}
	if len(blocks) == 0 {
		t.Fatalf("the recipes have no %s", language)
	}
	return blocks
}

func TestTheManualsQueries(t *testing.T) {
	folders(t)
	for _, block := range recipes(t, "sql") {
		query(t, strings.ReplaceAll(block, "'out/", "'"+scratch+"/out/"))
	}
}

// Each language runs its recipes, and then writes back what they read, for DuckDB to compare.
func TestTheManualsScripts(t *testing.T) {
	programs := os.Getenv("PRICELAB_ARROW")
	if programs == "" {
		t.Skip("PRICELAB_ARROW must name a folder with an Rscript that has arrow, and a python that has pandas and pyarrow")
	}
	folders(t)
	for _, c := range []struct{ language, program, writeBack string }{
		{"r", "Rscript", `
exact <- function(x) ifelse(is.na(x), "", sprintf("%.17g", x))
write.csv(data.frame(estimate = exact(r$estimate), se = exact(r$se), r["status"]), "r.csv", row.names = FALSE)
write.csv(data.frame(s["measure"], value = exact(s$value)), "s.csv", row.names = FALSE)`},
		{"python", "python", `
r[["estimate", "se", "status"]].to_csv("r.csv", index=False)
s[["measure", "value"]].to_csv("s.csv", index=False)`},
	} {
		t.Run(c.language, func(t *testing.T) {
			folder := t.TempDir()
			if err := os.Symlink(filepath.Join(scratch, "out"), filepath.Join(folder, "out")); err != nil {
				t.Fatal(err)
			}
			writeFile(t, filepath.Join(folder, "recipes"), strings.Join(recipes(t, c.language), "\n")+c.writeBack+"\n")
			cmd := exec.Command(filepath.Join(programs, c.program), "recipes")
			cmd.Dir = folder
			output, err := cmd.CombinedOutput()
			if err != nil || !strings.Contains(string(output), "two-step") {
				t.Fatalf("%v\n%s", err, output)
			}
			run := filepath.Join(scratch, "out", "sweep")
			wantSame(t, query(t, "SELECT estimate, se, status FROM read_parquet(?)", run+"/replications.parquet"),
				parseCSV(t, readFile(t, folder, "r.csv")))
			wantSame(t, query(t, "SELECT measure, value FROM read_parquet(?)", run+"/summary.parquet"),
				parseCSV(t, readFile(t, folder, "s.csv")))
		})
	}
}
