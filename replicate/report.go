package replicate

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/run/atomicfile"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/outdir"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
)

// Report rebuilds comparison.csv, the tables, the figures and the report from the
// targets stored in dir, finished or not, and returns the report's path.
func Report(dir string) (string, error) {
	m, err := readManifest(dir)
	if err != nil {
		return "", err
	}
	if m.Shard.Count > 0 {
		return "", fault.Invalidf("%s holds %s alone: merge the shards first", dir, outdir.Describe(m.Shard.Index, m.Shard.Count, "replication"))
	}
	result, err := targetSet(registry).publish(dir, m)
	if err != nil {
		return "", err
	}
	return result.Report, nil
}

func (c targetSet) publish(dir string, m manifest) (*Result, error) {
	records, warnings := c.records(dir, m)
	err := atomicfile.Write(filepath.Join(dir, comparisonFile), func(w io.Writer) error { return comparisonTable(records).Write(w, results.CSV) })
	if err != nil {
		return nil, err
	}
	d := results.Document{Title: "Replication of the published tables and figures", Warnings: warnings}
	d.Summary = sizeSentence(records)
	for _, s := range headlines(records) {
		if len(s.Figures) > 0 {
			s.Tables = nil // they stand in for the figure on a terminal; the target's own section has the numbers
		}
		d.Sections = append(d.Sections, s)
	}
	if scoreOf(records...).total() > 0 {
		d.Sections = append(d.Sections, scoreboard(records, true))
	}
	d.Sections = slices.Concat(d.Sections, targetSections(records), findings(records))
	p := provenance(dir, m, records)
	if len(p.Builds) > 1 {
		d.Warnings = append(d.Warnings, "More than one build or CPU computed these results, so a fresh run may differ. The last section lists them.")
	}
	editor := p.Section(d)
	editor.Part = "Provenance"
	d.Sections = append(d.Sections, editor)
	report, err := results.Publish(dir, d)

	records = slices.DeleteFunc(records, func(r record) bool { return !slices.Contains(m.Chosen, r.Name) })
	result := &Result{Comparison: comparisonTable(records), Report: report}
	result.Document.Sections = slices.Concat(targetSections(records), findings(records))
	result.Brief.Sections = headlines(records)
	if scoreOf(records...).total() > 0 {
		board := scoreboard(records, false)
		result.Document.Sections = append(result.Document.Sections, board)
		result.Brief.Sections = append(result.Brief.Sections, board)
	}
	if len(result.Brief.Sections) == 0 {
		result.Brief = result.Document
	}
	return result, err
}

// records loads the finished targets in the papers' order, and warns of the others.
func (c targetSet) records(dir string, m manifest) (records []record, warnings []string) {
	var order, unfinished []string
	for _, t := range c {
		order = append(order, t.Name)
	}
	for _, name := range slices.SortedFunc(maps.Keys(m.Targets), func(a, b string) int {
		return cmp.Or(rank(order, a)-rank(order, b), cmp.Compare(a, b))
	}) {
		e := m.Targets[name]
		r, err := exhibit.Load[record](filepath.Join(dir, exhibit.WorkFolder, filepath.Base(e.Work), exhibit.PieceFile(recordName(name))))
		switch {
		case e.Failure != "":
			warnings = append(warnings, fmt.Sprintf("%s failed, and is left out: %s", name, e.Failure))
		case errors.Is(err, fs.ErrNotExist):
			unfinished = append(unfinished, name)
		case err != nil:
			warnings = append(warnings, fmt.Sprintf("%s is left out, as %v. The command that made it will compute it again.", name, err))
		default:
			records = append(records, r)
		}
	}
	if len(unfinished) > 0 {
		warnings = append(warnings, "This replication is partial. Not finished: "+strings.Join(unfinished, ", ")+".")
	}
	return records, warnings
}

// sizeSentence says how large the simulations were, if there is any record.
func sizeSentence(records []record) []string {
	var text []string
	bySize := map[string][]string{}
	for _, r := range records {
		size := "pricelab's default sizes (--full uses the papers' throughout)"
		if r.Settings.Reps > 0 || len(r.Settings.N) > 0 {
			size = "the sizes that the command set with --n or --reps"
		} else if r.Settings.Full {
			size = "the papers' sizes"
		}
		bySize[size] = append(bySize[size], r.Name)
	}
	sizes := slices.SortedFunc(maps.Keys(bySize), func(a, b string) int { return cmp.Or(len(bySize[b])-len(bySize[a]), cmp.Compare(a, b)) })
	if len(sizes) > 0 {
		for i, size := range sizes[1:] {
			sizes[i+1] = "for " + strings.Join(bySize[size], ", ") + " they have " + size
		}
		text = append(text, "Simulations have "+strings.Join(sizes, "; ")+".")
	}
	return text
}

// byPaper groups the records of each paper.
func byPaper(records []record) [][]record {
	var papers [][]record
	for _, r := range records {
		if i := slices.IndexFunc(papers, func(p []record) bool { return p[0].Paper == r.Paper }); i >= 0 {
			papers[i] = append(papers[i], r)
		} else {
			papers = append(papers, []record{r})
		}
	}
	return papers
}

// headlines returns the sections that give the main answers.
func headlines(records []record) []results.Section {
	var sections []results.Section
	for _, r := range records {
		if r.Headline.Title != "" {
			sections = append(sections, r.Headline)
		}
	}
	return sections
}

func targetSections(records []record) []results.Section {
	var sections []results.Section
	for _, paper := range byPaper(records) {
		for _, r := range paper {
			sections = append(sections, r.section())
		}
		sections[len(sections)-len(paper)].Part = paper[0].Paper
	}
	return sections
}

func findings(records []record) []results.Section {
	var sections []results.Section
	for _, paper := range byPaper(records) {
		s := results.Section{Title: paper[0].Paper}
		for _, r := range paper {
			for _, finding := range r.Findings {
				if !slices.Contains(s.Items, finding) {
					s.Items = append(s.Items, finding)
				}
			}
		}
		if len(s.Items) > 0 {
			sections = append(sections, s)
		}
	}
	if len(sections) > 0 {
		sections[0].Part = "What we found wrong or unidentified in the papers"
	}
	return sections
}

func provenance(dir string, m manifest, records []record) results.Provenance {
	p := results.Provenance{Seed: m.Settings.Seed, Workers: m.Workers, Seconds: m.Seconds}
	p.Data = "The printed values are copied from the papers, and are only compared against unless they are a stated input. " +
		"The papers' own data is private. The commands simulate all other data, which can be shared."
	for _, r := range records {
		p.Builds = withBuild(p.Builds, r.Build)
		if command := m.Targets[r.Name].Command; !slices.ContainsFunc(p.Commands, func(c []string) bool { return slices.Equal(c, command) }) {
			p.Commands = append(p.Commands, command)
		}
		if s := r.Settings; s.Data != "" && !strings.Contains(p.Data, s.DataSHA256) {
			p.Data += fmt.Sprintf(" The user's file %s (SHA-256 %s) was given for the private data; it is not copied here, and its owner decides whether it can be shared.",
				filepath.Base(s.Data), s.DataSHA256)
		}
	}
	p.Code = func(s results.Section) string {
		for _, r := range records {
			if r.Title == s.Title && strings.HasPrefix(firstExhibit(s), r.Name) || r.Headline.Title == s.Title {
				return r.Source
			}
		}
		return "replicate/report.go"
	}
	for _, run := range exhibit.RunFolders(dir) {
		if m, err := results.ReadManifest(run); err == nil {
			for _, b := range m.Builds {
				p.Builds = withBuild(p.Builds, b)
			}
		}
	}
	for _, sub := range []string{exhibit.RunsFolder, exhibit.WorkFolder} {
		// The size is only a guide, so a file that cannot be read counts as nothing.
		_ = fs.WalkDir(os.DirFS(dir), sub, func(_ string, file fs.DirEntry, err error) error {
			if err == nil && !file.IsDir() {
				if info, err := file.Info(); err == nil {
					p.Bytes += info.Size()
				}
			}
			return nil
		})
	}
	return p
}

// firstExhibit is the name of a section's first table or figure.
func firstExhibit(s results.Section) string {
	if len(s.Tables) > 0 {
		return s.Tables[0].Name
	}
	if len(s.Figures) > 0 {
		return s.Figures[0].Name
	}
	return ""
}
