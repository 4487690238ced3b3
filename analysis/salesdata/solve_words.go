package salesdata

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/render/table"
)

// inWords gives the study's main results: each counterfactual's effect on the industry, and each game's verdict.
func (s *study) inWords() []string {
	var text []string
	for _, c := range s.cases[1:] {
		inGame := func(g game) bool { return g.name == c.name && slices.Contains(g.Profiles, c.policy) }
		if !slices.ContainsFunc(s.games, inGame) {
			text = append(text, s.describeCase(c))
		}
	}
	for _, g := range s.games {
		text = append(text, s.describeGame(g))
	}
	if len(text) == 0 {
		base := s.cases[0]
		margin := s.quote(question{base.name, base.policy, everyFirm, meanMargin}, "")
		text = append(text, "The mean margin is "+margin+". No counterfactual was asked for.")
	}
	return text
}

func (s *study) describeCase(c equilibrium) string {
	opening := fmt.Sprintf("In the %s (policy %s)", c.name, c.policy)
	if len(c.Unsolved) > 0 {
		return fmt.Sprintf("%s, prices did not converge in %d markets.", opening, len(c.Unsolved))
	}
	change := func(quantity string) string { return s.quote(question{c.name, c.policy, everyFirm, quantity}, "%") }
	return fmt.Sprintf("%s, the change is %s in prices, %s in profits and %s in consumer surplus.",
		opening, change(priceChange), change(profitChange), change(surplusChange))
}

// quote writes the answer to q, with its interval if it has one.
func (s *study) quote(q question, unit string) string {
	answers := s.answers()
	k := slices.IndexFunc(answers, func(a answer) bool { return a.question == q })
	if k < 0 || math.IsNaN(answers[k].value) {
		return "unknown"
	}
	value := answers[k].value
	if s.sampled == nil {
		return table.Number(value) + unit
	}
	band := s.sampled.spreadOf(k, answers[k])
	if math.IsNaN(band.lower) {
		return table.Number(value) + unit + " (interval withheld)"
	}
	return table.WithInterval(value, band.lower, band.upper, unit)
}

func (s *study) policyWords() string {
	if s.zoned {
		return "N national, Z by " + cmp.Or(s.zones, "zone") + ", L local"
	}
	return "N national, L local"
}

func (s *study) describeGame(g game) string {
	opening := fmt.Sprintf("In the %s, a policy has a letter for %s: %s.", g.name, strings.Join(g.Players, ", then "),
		s.policyWords())
	if g.Err() != nil {
		return opening + " Some prices did not converge, so the game has no verdict."
	}
	var stable, gains []string
	for _, profile := range g.Profiles {
		if g.IsEquilibrium(profile) {
			stable = append(stable, profile)
		}
	}
	for _, firm := range g.Players {
		gains = append(gains, firm+"'s by "+s.quote(question{g.name, g.AllNational(), firm, nationalGain}, "%"))
	}
	return fmt.Sprintf("%s Going from %s to %s changes profits: %s. Equilibria in pure strategies: %s.",
		opening, g.AllLocal(), g.AllNational(), strings.Join(gains, ", "), cmp.Or(strings.Join(stable, ", "), "none"))
}
