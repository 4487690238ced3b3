package table

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// EscapeLaTeX returns ASCII that plain pdflatex typesets as text. A character
// that its fonts lack appears as its code point.
func EscapeLaTeX(text string) string {
	var b strings.Builder
	runes := []rune(norm.NFC.String(OneLine(text)))
	for i := 0; i < len(runes); i++ {
		end := i + 1
		for end < len(runes) && unicode.Is(unicode.Mn, runes[end]) {
			end++
		}
		b.WriteString(latexLetter(runes[i:end]))
		if runes[i] == '-' && end < len(runes) && runes[end] == '-' {
			b.WriteString("{}") // not a dash
		}
		i = end - 1
	}
	return b.String()
}

// latexLetter sets one character and the accents on it.
func latexLetter(letter []rune) string {
	if _, known := mathSymbols[letter[0]]; !known {
		letter = []rune(norm.NFD.String(string(letter)))
	}
	base, marks := letter[0], letter[1:]
	if symbol, ok := mathSymbols[base]; ok {
		for _, mark := range marks {
			symbol = accents[mark].math + "{" + symbol + "}"
		}
		return `\ensuremath{` + symbol + "}"
	}
	text, ok := textSymbols[base]
	switch {
	case ok:
	case base < unicode.MaxASCII:
		text = string(base)
	default:
		return fmt.Sprintf("{[}U+%04X{]}", []rune(norm.NFC.String(string(letter)))[0])
	}
	for _, mark := range marks {
		text = accents[mark].text + "{" + text + "}"
	}
	return text
}

var accents = map[rune]struct{ text, math string }{
	0x300: {"\\`", `\grave`}, 0x301: {`\'`, `\acute`}, 0x302: {`\^`, `\hat`}, 0x303: {`\~`, `\tilde`},
	0x304: {`\=`, `\bar`}, 0x305: {`\=`, `\bar`}, 0x306: {`\u`, `\breve`}, 0x307: {`\.`, `\dot`},
	0x308: {`\"`, `\ddot`}, 0x30A: {`\r`, `\mathring`}, 0x30B: {text: `\H`}, 0x30C: {`\v`, `\check`},
	0x323: {text: `\d`}, 0x326: {text: `\c`}, 0x327: {text: `\c`}, 0x328: {text: `\c`}, 0x332: {`\b`, `\underline`},
}

const zeroWidthSpace = '\u200b'

var textSymbols = map[rune]string{
	zeroWidthSpace: `\allowbreak{}`,
	'\\':           `\textbackslash{}`, '{': `\{`, '}': `\}`, '$': `\$`, '&': `\&`, '#': `\#`, '%': `\%`, '_': `\_`,
	'^': `\textasciicircum{}`, '~': `\textasciitilde{}`, '<': `\textless{}`, '>': `\textgreater{}`,
	'|': `\textbar{}`, '"': `\texttt{\char34}`, '`': `\textasciigrave{}`,
	// At the start of a row these would be read as arguments of the \\ before them.
	'[': `{[}`, ']': `{]}`, '*': `{*}`,
	'£': `\pounds{}`, '€': `\texteuro{}`, '¥': `\textyen{}`, '¢': `\textcent{}`, '§': `\S{}`, '¶': `\P{}`,
	'†': `\dag{}`, '‡': `\ddag{}`, '•': `\textbullet{}`, '…': `\dots{}`, '–': `\textendash{}`, '—': `\textemdash{}`,
	'‘': "{`}", '’': "{'}", '“': "{``}", '”': "{''}", '©': `\textcopyright{}`, '®': `\textregistered{}`,
	'™': `\texttrademark{}`, '°': `\textdegree{}`, '½': `\textonehalf{}`, '¼': `\textonequarter{}`,
	'ß': `\ss{}`, 'æ': `\ae{}`, 'Æ': `\AE{}`, 'œ': `\oe{}`, 'Œ': `\OE{}`, 'ø': `\o{}`, 'Ø': `\O{}`,
	'ł': `\l{}`, 'Ł': `\L{}`, 'ı': `\i{}`, '¡': `\textexclamdown{}`, '¿': `\textquestiondown{}`,
}

var mathSymbols = func() map[rune]string {
	symbols := map[rune]string{'−': "-", '′': "{}'", 'µ': `\mu`, 'ϕ': `\phi`, 'ο': "o"}
	name := func(letters, commands string) {
		for i, command := range strings.Fields(commands) {
			symbols[[]rune(letters)[i]] = `\` + command
		}
	}
	name("αβγδεζηθικλμνξπρστυφχψω", "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi omega")
	name("ΓΔΘΛΞΠΣΥΦΨΩ", "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega")
	name("×±≤≥≠≈∞·→←↑↓∈∂∑√ℓ∝⇒÷", "times pm leq geq neq approx infty cdot rightarrow leftarrow uparrow downarrow in partial sum surd ell propto Rightarrow div")
	const plain = "0123456789+-"
	for i, r := range []rune("₀₁₂₃₄₅₆₇₈₉₊₋") {
		symbols[r] = "{}_{" + plain[i:i+1] + "}"
	}
	for i, r := range []rune("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻") {
		symbols[r] = "{}^{" + plain[i:i+1] + "}"
	}
	return symbols
}()
