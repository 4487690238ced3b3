package interop

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var latexFault = regexp.MustCompile(`(?m)^(!|Missing character|Overfull \\[hv]box \(\d\d+\.|LaTeX Warning: (Float too large|Label .* multiply)).*\n.*\n.*`)

// compile typesets body on a page with margins of an inch, and fails if anything is lost or sticks out.
func compile(t *testing.T, body string) {
	t.Helper()
	pdflatex, dir := tool(t, "pdflatex"), t.TempDir()
	writeFile(t, filepath.Join(dir, "paper.tex"), `\documentclass[12pt]{article}\usepackage{booktabs,graphicx}
\textwidth=6.5in \textheight=9in \oddsidemargin=0pt \topmargin=-0.5in \tracinglostchars=2
\begin{document}`+"\n"+body+"\n\\end{document}\n")
	cmd := exec.CommandContext(t.Context(), pdflatex, "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper.tex")
	cmd.Dir = dir
	log, err := cmd.Output()
	if faults := latexFault.FindAll(log, 5); err != nil || faults != nil {
		t.Errorf("pdflatex: %v\n%s", err, faults)
	}
}

func TestTablesAndFiguresCompile(t *testing.T) {
	for _, dir := range folders(t) {
		var body strings.Builder
		for _, path := range filesIn(t, dir, ".tex") {
			fmt.Fprintf(&body, "\\input{%s}\\clearpage\n", path)
		}
		for _, path := range filesIn(t, dir, ".pdf") {
			fmt.Fprintf(&body, "\\noindent\\includegraphics{%s}\\clearpage\n", path)
		}
		if !strings.Contains(body.String(), `\input`) || !strings.Contains(body.String(), `\includegraphics`) {
			t.Errorf("%s lacks tables or figures", dir)
		}
		compile(t, body.String())
	}
}

func TestUsersTextCompiles(t *testing.T) {
	names := []string{`\end{table}`, "[1] *a*", "50% & $x_1^2$ #~", "κ̄ α₀ ≤ €", "é ñ ß ł ő 中", "`a' <b> |c|"}
	table := "replication,estimator,estimate,se\n"
	for i := range 12 {
		table += fmt.Sprintf("%d,%s,%d,1\n", i/len(names)+1, names[i%len(names)], i)
	}
	writeFile(t, filepath.Join(scratch, "theirs.csv"), table)
	compile(t, pricelab(t, "summarize", "theirs.csv", "--truth", "1", "--format", "latex"))
}
