package salesdata

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/sim"
)

// stakesOption reads an option of the form HOLDER:FIRM:WEIGHT+HOLDER:FIRM:WEIGHT.
func stakesOption(p sim.Params, option string, firms []string) ([]chain.Stake, error) {
	var stakes []chain.Stake
	var pairs []string
	for _, item := range items(p, option) {
		pair, text := cutLast(item, ":")
		holder, firm, ok := strings.Cut(pair, ":")
		weight, err := parseAmount(text)
		if weight.isPercent {
			weight.number /= 100
		}
		if err != nil || !ok || weight.number < 0 || weight.number > 1 || holder == firm {
			return nil, fmt.Errorf("%s: write %q as HOLDER:FIRM:WEIGHT, with two firms and a weight from 0 to 1",
				option, item)
		}
		if err := errors.Join(checkFirm(option, holder, firms), checkFirm(option, firm, firms)); err != nil {
			return nil, err
		}
		if slices.Contains(pairs, pair) {
			return nil, fmt.Errorf("%s names the stake of firm %s in firm %s twice", option, holder, firm)
		}
		pairs = append(pairs, pair)
		stakes = append(stakes, chain.Stake{Holder: holder, Firm: firm, Weight: weight.number})
	}
	return stakes, nil
}

// An amount is a number, or a percentage of something.
type amount struct {
	number    float64
	isPercent bool
}

func parseAmount(text string) (amount, error) {
	text, isPercent := strings.CutSuffix(strings.TrimSpace(text), "%")
	number, err := strconv.ParseFloat(text, 64)
	if err == nil && !vec.Finite(number) {
		err = strconv.ErrRange
	}
	return amount{number, isPercent}, err
}

func (a amount) addedTo(value float64) float64 {
	if a.isPercent {
		return value * (1 + a.number/100)
	}
	return value + a.number
}

// amountsOption reads an option of the form PRODUCTS:AMOUNT+PRODUCTS:AMOUNT, and returns each
// row's amount, or nil if it is not given. A row takes the last that names it.
func amountsOption(p sim.Params, option string, d *chain.Data) ([]amount, error) {
	if !p.Has(option) {
		return nil, nil
	}
	amounts := make([]amount, d.Rows())
	for _, item := range items(p, option) {
		seller, text := cutLast(item, ":")
		value, err := parseAmount(text)
		if err != nil || seller == "" {
			return nil, fmt.Errorf("%s: write %q as PRODUCTS:AMOUNT, where PRODUCTS is a firm such as %s, or * for all",
				option, item, d.Firm[0])
		}
		rows, err := rowsNamed(option, []string{seller}, d)
		if err != nil {
			return nil, err
		}
		for row, named := range rows {
			if named {
				amounts[row] = value
			}
		}
	}
	return amounts, nil
}

// cutLast parts text at its last separator. Without one, before is empty.
func cutLast(text, separator string) (before, after string) {
	k := strings.LastIndex(text, separator)
	if k < 0 {
		return "", text
	}
	return text[:k], text[k+len(separator):]
}
