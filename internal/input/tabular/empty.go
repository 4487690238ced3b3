package tabular

// EmptyRows counts the rows that have cells, but no value in any. They are not among the
// frame's rows. A line with nothing on it is not one.
func (f *Frame) EmptyRows() int { return f.grid.empty }
