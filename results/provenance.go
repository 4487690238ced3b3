package results

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
)

// A Provenance is what a journal's data editor asks of a set of results.
type Provenance struct {
	// Data says where the data comes from, and whether it can be shared.
	Data string
	// Commands each hold the words of a command line. Together they made the results.
	Commands [][]string
	Seed     uint64
	NoSeed   bool // pricelab drew nothing at random
	Builds   []Build
	// Programs each describe code that is no part of the builds, such as a user's script.
	Programs []string
	Workers  int
	Seconds  float64 // elapsed
	Bytes    int64   // of the stored results; 0 if they are only the document
	// Code says what computes the tables and figures of a section.
	Code func(Section) string
}

// Section returns the closing section of d: the facts, and a map from each table
// and figure to its code and its file.
func (p Provenance) Section(d Document) Section {
	facts := Table{Name: "provenance", Columns: []string{"item", "answer"}}
	facts.Add("Data", p.Data)
	for _, words := range p.Commands {
		if len(words) > 0 {
			facts.Add("Command", commandLine(words))
		}
	}
	if !p.NoSeed {
		facts.Add("Seed", fmt.Sprintf("%d, set by --seed. Every random stream derives from it; "+
			"the number of workers and shards changes no number.", p.Seed))
	}
	var software, hardware []string
	for _, b := range p.Builds {
		software = append(software, joined(", ", "pricelab "+b.Version, strings.TrimSuffix("commit "+b.Revision, "commit "), "binary "+b.Binary, b.Go, b.Platform))
		hardware = append(hardware, fmt.Sprintf("%s, %s", b.CPU, counted(b.Cores, "core")))
	}
	for _, text := range slices.Compact(software) {
		if len(p.Programs) == 0 {
			text += ". It needs no other software."
		}
		facts.Add("Software", text)
	}
	for _, text := range p.Programs {
		facts.Add("Software", text)
	}
	for _, text := range slices.Compact(hardware) {
		facts.Add("Hardware", text)
	}
	elapsed := time.Duration(p.Seconds * float64(time.Second)).Round(100 * time.Millisecond)
	facts.Add("Run time", fmt.Sprintf("%v on %s", max(elapsed, 100*time.Millisecond), counted(max(p.Workers, 1), "worker")))
	storage := "document.json holds every number shown."
	if p.Bytes > 0 {
		storage = fmt.Sprintf("%.1f MB of stored results, without the tables and figures.", max(float64(p.Bytes)/1e6, 0.1))
	}
	facts.Add("Storage", storage+" pricelab report DIR rebuilds the tables, figures and this report from the folder alone.")

	exhibits := Table{Name: "exhibits", Title: "Where each table and figure comes from", Columns: []string{"exhibit", "file", "code"}}
	for _, s := range d.named().Sections {
		var code any
		if p.Code != nil {
			code = p.Code(s)
		}
		for _, t := range s.Tables {
			exhibits.Add(cmp.Or(t.Title, s.Title), "tables/"+t.Name+".csv", code)
		}
		for _, f := range s.Figures {
			exhibits.Add(cmp.Or(f.Title, s.Title), "figures/"+f.Name+".pdf", code)
		}
	}
	exhibits.dropEmptyColumns()
	return Section{Title: "For a data editor", Tables: []Table{facts, exhibits}}
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// commandLine quotes words for a POSIX shell.
func commandLine(words []string) string {
	quoted := slices.Clone(words)
	for i, word := range words {
		if !plainWord.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
