package logit

import (
	"math"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// A PriceForm is the function price^Power · log(price)^Logs.
type PriceForm struct{ Power, Logs int }

// Derivative returns the form's derivative of the given order at a price. Order 0 is its value.
func (f PriceForm) Derivative(order int, price float64) float64 {
	if order == 0 {
		value := math.Pow(price, float64(f.Power))
		if f.Logs != 0 {
			value *= math.Pow(math.Log(price), float64(f.Logs))
		}
		return value
	}
	total := 0.0
	if f.Power != 0 {
		total += float64(f.Power) * PriceForm{f.Power - 1, f.Logs}.Derivative(order-1, price)
	}
	if f.Logs != 0 {
		total += float64(f.Logs) * PriceForm{f.Power - 1, f.Logs - 1}.Derivative(order-1, price)
	}
	return total
}

// A PriceTaste adds Coefficient_i·Factor_j·Form(price_j) to utility.
type PriceTaste struct {
	Form        PriceForm
	Factor      []float64 // one a product
	Coefficient []float64 // one an agent
}

// addPriceTastes adds to dst each agent's derivative, of the given order, of their PriceTastes for j.
func (m *Market) addPriceTastes(dst []float64, order, j int, price float64) {
	for _, t := range m.PriceTastes {
		vec.Axpy(dst, t.Factor[j]*t.Form.Derivative(order, price), t.Coefficient)
	}
}

// TermSlopes fills dst with each agent's derivative of the price term, which is zero for one
// who cannot afford the price.
func (u Utility) TermSlopes(dst []float64, price float64, income []float64) {
	if u == Linear {
		vec.Fill(dst, -1)
		return
	}
	for i, y := range income {
		dst[i] = 0
		if y > price {
			dst[i] = 1 / (price - y)
		}
	}
}

// PriceSlopes fills dst with each agent's ∂u/∂p for product j at the given price.
func (m *Market) PriceSlopes(dst []float64, j int, price float64) {
	m.Utility.TermSlopes(dst, price, m.Income)
	vec.Mul(dst, dst, m.Alpha)
	m.addPriceTastes(dst, 1, j, price)
}

// PriceCurvatures fills dst with each agent's ∂²u/∂p² for product j at the given price.
func (m *Market) PriceCurvatures(dst []float64, j int, price float64) {
	clear(dst)
	if m.Utility == LogIncome {
		m.Utility.TermSlopes(dst, price, m.Income)
		vec.Mul(dst, dst, dst)
		vec.MulScale(dst, -1, dst, m.Alpha)
	}
	m.addPriceTastes(dst, 2, j, price)
}
