package replicate

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
)

// judged are the verdicts of the cells that can be checked without private data.
var judged = []exhibit.Verdict{exhibit.Match, exhibit.Consistent, exhibit.Erratum, exhibit.Differs}

// ungraded is the evidence of a judged cell that was stored without any.
const ungraded exhibit.Evidence = "ungraded"

// nonTests are the kinds of evidence whose verdicts show little, with their meanings.
var nonTests = []struct {
	kind    exhibit.Evidence
	meaning string
}{
	{exhibit.Fitted, "our inputs were calibrated to the printed value"},
	{exhibit.Identity, "the agreement holds by construction"},
	{exhibit.Weak, "the tolerance is over half the printed value"},
	{exhibit.Unidentified, "no data could pin the printed value down"},
	{ungraded, "it was stored without its evidence; run its target again"},
}

// scoreOn counts by verdict the judged cells that have one kind of evidence.
func scoreOn(kind exhibit.Evidence, records ...record) score {
	s := score{}
	for _, r := range records {
		for _, c := range r.Cells {
			if c.Verdict != exhibit.NeedsData && (c.Evidence == kind || c.Evidence == "" && kind == ungraded) {
				s[c.Verdict]++
			}
		}
	}
	return s
}

// countUnsteady counts the real tests whose verdict depends on the seed.
func countUnsteady(records []record) (count int) {
	for _, r := range records {
		for _, c := range r.Cells {
			if c.DependsOnSeed && c.Evidence == exhibit.Test {
				count++
			}
		}
	}
	return count
}

// scoreSentence leads with the cells that are real tests.
func scoreSentence(records []record) string {
	all, tests := scoreOf(records...), scoreOn(exhibit.Test, records...)
	var parts []string
	if tests.total() > 0 {
		parts = append(parts, fmt.Sprintf("Of the %d printed cells that are a real test, we match %d within rounding, are consistent with %d "+
			"by simulation, find %d wrong in the paper, and differ from %d.",
			tests.total(), tests[exhibit.Match], tests[exhibit.Consistent], tests[exhibit.Erratum], tests[exhibit.Differs]))
	}
	if unsteady := countUnsteady(records); unsteady > 0 {
		parts = append(parts, fmt.Sprintf("Another seed may change %d of those verdicts, marked %s in their tables.",
			unsteady, seedFlag))
	}
	if others := all.total() - all[exhibit.NeedsData] - tests.total(); others > 0 {
		parts = append(parts, fmt.Sprintf("%d other cells are judged but are no test, for the reasons that the scoreboard gives.", others))
	}
	if all[exhibit.NeedsData] > 0 {
		parts = append(parts, fmt.Sprintf("%d rest on private data: for those the same code runs on simulated data, which claims nothing.",
			all[exhibit.NeedsData]))
	}
	return strings.Join(parts, " ")
}

// A board is a table that counts the tests by verdict, and the other cells by their evidence.
type board struct {
	results.Table
	others []exhibit.Evidence
}

func newBoard(name, title, stub string, records []record) *board {
	b := &board{Table: results.Table{Name: name, Title: title}}
	b.addColumn("", stub)
	for _, v := range judged {
		b.addColumn("real tests", string(v))
	}
	for _, other := range nonTests {
		if other.kind != ungraded || scoreOn(ungraded, records...).total() > 0 {
			b.others = append(b.others, other.kind)
			b.addColumn("judged, but no test", string(other.kind))
		}
	}
	b.addColumn("", string(exhibit.NeedsData))
	b.addColumn("", "cells")
	return b
}

func (b *board) addColumn(group, name string) {
	b.Groups = append(b.Groups, group)
	b.Columns = append(b.Columns, name)
}

func (b *board) addRow(label string, records ...record) {
	row := []any{label}
	tests := scoreOn(exhibit.Test, records...)
	for _, v := range judged {
		var count any = tests[v]
		if tests[v] > 0 {
			count = results.Flagged{Cell: count, Tone: shown[v].tone}
		}
		row = append(row, count)
	}
	for _, kind := range b.others {
		row = append(row, scoreOn(kind, records...).total())
	}
	all := scoreOf(records...)
	b.Add(append(row, all[exhibit.NeedsData], all.total())...)
}

func scoreboard(records []record, withTargets bool) results.Section {
	papers := newBoard("scoreboard", "Scoreboard", "paper", records)
	targets := newBoard("scoreboard-targets", "Targets with an erratum or a cell that differs", "target", records)
	for _, paper := range byPaper(records) {
		if scoreOf(paper...).total() > 0 {
			papers.addRow(paper[0].Paper, paper...)
		}
		for _, r := range paper {
			if s := scoreOf(r); s[exhibit.Erratum]+s[exhibit.Differs] > 0 {
				targets.addRow(r.Name, r)
			}
		}
	}
	if len(papers.Rows) > 1 {
		papers.addRow("All", records...)
	}
	for _, v := range verdicts {
		papers.Notes = append(papers.Notes, fmt.Sprintf("%s: %s.", v, shown[v].meaning))
	}
	for _, other := range nonTests {
		if slices.Contains(papers.others, other.kind) {
			papers.Notes = append(papers.Notes, fmt.Sprintf("%s: %s.", other.kind, other.meaning))
		}
	}
	s := results.Section{Title: papers.Title, Text: []string{scoreSentence(records)}, Tables: []results.Table{papers.Table}}
	if withTargets && len(targets.Rows) > 0 {
		s.Tables = append(s.Tables, targets.Table)
	}
	return s
}
