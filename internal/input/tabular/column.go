package tabular

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/input/suggest"
)

// A column gives the text of each row of a frame: "" if it is missing or dropped.
type column struct {
	name string
	cell func(i int) string
	// labels, unless nil, name some of the numbers in the cells.
	labels map[string]string
}

// bind finds a column for each role.
func (f *Frame) bind(roles []Role) error {
	names := make([]string, len(roles))
	for i, role := range roles {
		names[i] = role.Name
	}
	f.canStack = slices.Contains(names, priceRole) && slices.Contains(names, sellerRole)
	taken := headerSet{}
	for _, role := range slices.Sorted(maps.Keys(f.opts.Columns)) {
		if !slices.Contains(names, role) {
			return fmt.Errorf("--column: %w", suggest.Unknown("role", role, names))
		}
		taken[fold(f.opts.Columns[role])] = true
	}
	f.roles = map[string]string{}
	for _, role := range roles {
		header, given := f.opts.Columns[role.Name]
		if !given {
			header = f.headerFor(role, taken)
		}
		if header == "" && role.Required {
			return fmt.Errorf("%s: no column for %s%s. Name it with --column %s=HEADER. %s%s",
				f.name, role.Name, aside(role.Doc), role.Name, f.found(role.Name), f.wideHint(roles))
		}
		if role.Name == priceRole && f.isWide(header) {
			f.roles[role.Name] = header // for stackPrices to check
			continue
		}
		for _, part := range f.parts(header) {
			if _, inner, ok := f.datePart(part); ok {
				part = inner
			}
			if _, err := f.index(part); err != nil {
				return err
			}
		}
		if f.roles[role.Name] = header; header != "" && fold(header) != fold(role.Name) {
			f.bindings = append(f.bindings, role.Name+" is "+header)
		}
	}
	return nil
}

func aside(doc string) string {
	if doc == "" {
		return ""
	}
	return " (" + strings.TrimSuffix(doc, ".") + ")"
}

// headerFor returns the first of a role's names that the file has. An alias
// yields to a role that the user gave the same header.
func (f *Frame) headerFor(role Role, taken headerSet) string {
	for i, name := range append([]string{role.Name}, role.Aliases...) {
		if i > 0 && taken[fold(name)] {
			continue
		}
		if !slices.ContainsFunc(f.parts(name), func(part string) bool { return len(f.matching(part)) == 0 }) {
			return name
		}
	}
	return ""
}

// matching returns the columns that name could mean. An exact spelling comes
// first, so that a file may have both m and M.
func (f *Frame) matching(name string) []int {
	exact, folded := strings.TrimSpace(name), fold(name)
	for _, same := range []func(j int) bool{
		func(j int) bool { return f.headers[j] == exact },
		func(j int) bool { return fold(f.headers[j]) == folded },
		func(j int) bool { return foldBare(f.headers[j]) == folded },
		func(j int) bool { return f.facts(j).leaf != "" && fold(f.facts(j).leaf) == folded },
	} {
		var found []int
		for j, h := range f.headers {
			if h != "" && same(j) {
				found = append(found, j)
			}
		}
		if len(found) > 0 {
			return found
		}
	}
	return nil
}

func (f *Frame) index(header string) (int, error) {
	found := f.matching(header)
	switch len(found) {
	case 0:
		return 0, fmt.Errorf("%s: no column %q. %s", f.name, header, f.found(header))
	case 1:
		return found[0], nil
	default:
		cure := "rename one"
		if f.canStack && header == priceRole && f.headers[found[0]] != f.headers[found[1]] {
			cure += ", or name one with --column. " + stackAdvice(f.headersAt(found))
		}
		return 0, fmt.Errorf("%s: columns %d (%q) and %d (%q) could both be %s: %s",
			f.name, found[0]+1, f.headers[found[0]], found[1]+1, f.headers[found[1]], header, cure)
	}
}

// found lists the headers, for a message about one that is not there.
func (f *Frame) found(missing string) string {
	const most = 40
	headers := f.Headers()
	var quoted []string
	numbers := 0
	for _, h := range headers[:min(len(headers), most)] {
		quoted = append(quoted, fmt.Sprintf("%.40q", h))
		if readNumeral(h).valid() {
			numbers++
		}
	}
	text := "Columns found: " + strings.Join(quoted, ", ")
	switch {
	case len(headers) > most:
		text += fmt.Sprintf(" and %d more%s", len(headers)-most, suggest.Hint(missing, headers))
	case numbers > 0:
		text += fmt.Sprintf(". Row %d looks like data: the file needs a header (--header-row names its row)", f.header.number)
	case len(headers) == 1 && f.grid.delimiter != 0:
		text += ". If that is several, give --delimiter or --header-row"
	}
	return text
}

// parts splits "a+b", unless that is itself a header.
func (f *Frame) parts(name string) []string {
	if name == "" {
		return nil
	}
	if !strings.Contains(name, "+") || len(f.matching(name)) > 0 {
		return []string{name}
	}
	return strings.Split(name, "+")
}

// resolve turns a name into the headers, or date parts, that it stands for.
func (f *Frame) resolve(name string) ([]string, error) {
	var headers []string
	for _, part := range f.parts(name) {
		header, isRole := f.roles[strings.TrimSpace(part)]
		switch {
		case !isRole:
			headers = append(headers, part)
		case header == "":
			return nil, fmt.Errorf("%s: no column for %s. Name it with --column %s=HEADER. %s", f.name, part, part, f.found(part))
		default:
			headers = append(headers, f.parts(header)...)
		}
	}
	if len(headers) == 0 {
		return nil, fmt.Errorf("%s: a column's name is blank. %s", f.name, f.found(name))
	}
	return headers, nil
}

// Has reports whether name can be read.
func (f *Frame) Has(name string) bool {
	headers, err := f.resolve(name)
	return err == nil && !slices.ContainsFunc(headers, func(h string) bool {
		if _, inner, ok := f.datePart(h); ok {
			return len(f.matching(inner)) == 0 && f.roles[inner] == ""
		}
		return len(f.matching(h)) == 0
	})
}

// Header returns the header, as the file spells it, that name stands for, or
// several joined by "+". It is "" if there is none.
func (f *Frame) Header(name string) string {
	if !f.Has(name) {
		return ""
	}
	headers, _ := f.resolve(name)
	for i, h := range headers {
		if found := f.matching(h); len(found) > 0 {
			headers[i] = f.headers[found[0]]
		}
	}
	return strings.Join(headers, "+")
}

// single returns the one column that name stands for.
func (f *Frame) single(name string) (column, error) {
	headers, err := f.resolve(name)
	if err != nil {
		return column{}, err
	}
	if len(headers) > 1 {
		return column{}, fmt.Errorf("%s: %s must be one column, not %s", f.name, name, strings.Join(headers, "+"))
	}
	return f.column(headers[0])
}

var call = regexp.MustCompile(`^\s*(\w+)\s*\((.+)\)\s*$`)

// datePart splits a name such as month(date), unless that is itself a header.
func (f *Frame) datePart(name string) (part, header string, ok bool) {
	m := call.FindStringSubmatch(name)
	if m == nil || dateParts[strings.ToLower(m[1])] == nil || len(f.matching(name)) > 0 {
		return "", "", false
	}
	return strings.ToLower(m[1]), strings.TrimSpace(m[2]), true
}

func (f *Frame) column(header string) (column, error) {
	if part, inner, ok := f.datePart(header); ok {
		if bound := f.roles[inner]; bound != "" && len(f.matching(inner)) == 0 {
			inner = bound
		}
		c, err := f.stored(inner)
		if err != nil {
			return column{}, err
		}
		dates, err := f.dates(c)
		return column{name: header, cell: func(i int) string {
			if dates[i].IsZero() {
				return ""
			}
			return dateParts[part](dates[i])
		}}, err
	}
	return f.stored(header)
}

// stored returns a column of the file itself.
func (f *Frame) stored(header string) (column, error) {
	j, err := f.index(header)
	if err != nil {
		return column{}, err
	}
	return f.use(j)
}

// facts returns what the file says of column j.
func (f *Frame) facts(j int) columnFacts {
	if facts := f.grid.facts[j]; facts != nil {
		return *facts
	}
	return columnFacts{}
}

// use is columnAt for a column on which results will rest. It passes on what the reader found there.
func (f *Frame) use(j int) (column, error) {
	facts := f.facts(j)
	if facts.note != "" {
		f.notef("Column %s %s.", f.headers[j], facts.note)
	}
	if facts.warning != "" {
		f.warnf("%s %s", f.headers[j], facts.warning)
	}
	return f.columnAt(j), f.checkComputed(j)
}

func (f *Frame) columnAt(j int) column {
	labels := f.facts(j).labels
	return column{name: f.headers[j], labels: labels, cell: func(i int) string {
		cell := f.grid.cell(f.rows[i], j)
		if f.dropped[i] || f.isMissing(cell) {
			return ""
		}
		if label, ok := labels[cell]; ok && f.isMissing(label) {
			return ""
		}
		return cell
	}}
}
