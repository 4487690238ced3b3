package stata

// A reference names a strL by the variable and row, from 1, where it first appears. Zero is empty text.
type reference struct{ variable, row uint64 }

// reference decodes a strL's field in a row, whose first bytes name the variable.
func (f *File) reference(field []byte, variableBytes int) reference {
	return reference{
		variable: unsigned(field[:variableBytes], f.bigEndian),
		row:      unsigned(field[variableBytes:], f.bigEndian),
	}
}

// mendReferences allows for haven 2.5, which writes format 119 with the references of 118.
func (f *File) mendReferences() {
	older := layouts[118].refVariable
	if f.Format == 119 && !f.resolves(f.layout.refVariable) && f.resolves(older) {
		f.layout.refVariable = older
	}
}

// resolves reports whether each reference, read in that way, names a text that is there.
func (f *File) resolves(variableBytes int) bool {
	for j := range f.Variables {
		v := &f.Variables[j]
		for i := 0; v.storage == longText && i < f.Rows; i++ {
			ref := f.reference(f.field(i, v), variableBytes)
			if _, found := f.longTexts[ref]; !found && ref != (reference{}) {
				return false
			}
		}
	}
	return true
}
