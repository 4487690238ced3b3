package store

import "slices"

// A Row is one estimate. A missing number is NaN.
type Row struct {
	Cell, Estimator int // places in the Layout
	Replication     int // from 1
	Parameter       string

	Truth, Estimate, SE, Lower, Upper float64

	Status, Message, Warning string
	Failed                   bool    // the status keeps the estimate out of summaries
	Seconds                  float64 // of the whole fit

	// Interval names the bootstrap interval, if the error and interval are the bootstrap's.
	Interval                     string
	ResamplesOK, ResamplesFailed int
	// Deviation is a warp-speed resample's estimate less the sample's.
	Deviation float64
}

// SameFit reports whether two rows come from one fit.
func (r *Row) SameFit(other *Row) bool {
	return r.Cell == other.Cell && r.Estimator == other.Estimator && r.Replication == other.Replication
}

// rowColumns follow the factors and n. put and cursor.decode keep to this order.
var rowColumns = []Column{
	{"replication", Integer}, {"estimator", Text}, {"parameter", Text},
	{"truth", Real}, {"estimate", Real}, {"se", Real}, {"lower", Real}, {"upper", Real},
	{"status", Text}, {"failed", Bool}, {"message", Text}, {"warning", Text}, {"seconds", Real},
	{"interval", Text}, {"resamples_ok", Integer}, {"resamples_failed", Integer}, {"warp_deviation", Real},
	{"cell", Text},
}

// FactorColumn returns the heading of a factor, which must not be one of the
// fixed headings of the replications or of the summary.
func FactorColumn(name string) string {
	taken := slices.ContainsFunc(rowColumns, func(c Column) bool { return c.Name == name })
	if taken || slices.Contains([]string{"n", "measure", "value", "mcse", "reps_ok", "reps_failed", "statuses", "partial"}, name) {
		return "factor_" + name
	}
	return name
}

func (l *Layout) columns() []Column {
	var columns []Column
	for j, name := range l.Factors {
		c := Column{Name: FactorColumn(name)}
		if i := slices.IndexFunc(l.Cells, func(c Cell) bool { return c.Levels[j] != nil }); i >= 0 {
			c.Kind = KindOf(l.Cells[i].Levels[j])
		}
		columns = append(columns, c)
	}
	return slices.Concat(columns, []Column{{"n", Integer}}, rowColumns)
}

func (l *Layout) put(t *tableWriter, r *Row) error {
	cell := &l.Cells[r.Cell]
	for _, level := range cell.Levels {
		t.cell(level)
	}
	t.integer(cell.N)
	t.integer(r.Replication)
	t.text(l.Estimators[r.Estimator])
	t.text(r.Parameter)
	for _, x := range [...]float64{r.Truth, r.Estimate, r.SE, r.Lower, r.Upper} {
		t.real(x)
	}
	t.text(r.Status)
	t.cell(r.Failed)
	t.text(r.Message)
	t.text(r.Warning)
	t.real(r.Seconds)
	t.text(r.Interval)
	t.integer(r.ResamplesOK)
	t.integer(r.ResamplesFailed)
	t.real(r.Deviation)
	t.text(cell.ID)
	return t.endRow()
}

// A footer is what a file says of itself.
type footer struct {
	Format int    `json:"format"`
	Study  string `json:"study,omitempty"`
	Layout string `json:"layout,omitempty"`
	Rows   int    `json:"rows"`
	First  int    `json:"first_replication,omitempty"`
	Last   int    `json:"last_replication,omitempty"`
	// Growing marks a part that its writer will replace with a longer one.
	Growing bool `json:"growing,omitempty"`
}

// writeRows writes the rows that source emits, which must be in order of replication.
func (l *Layout) writeRows(path string, growing bool, source func(emit func([]Row) error) error) error {
	return writeParquet(path, l.columns(), func(t *tableWriter) (footer, error) {
		f := footer{Study: l.Study, Layout: l.digest(), Growing: growing}
		err := source(func(rows []Row) error {
			for i := range rows {
				if f.Rows++; f.Rows == 1 {
					f.First = rows[i].Replication
				}
				f.Last = rows[i].Replication
				if err := l.put(t, &rows[i]); err != nil {
					return err
				}
			}
			return nil
		})
		return f, err
	})
}
