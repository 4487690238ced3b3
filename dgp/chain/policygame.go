package chain

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
)

// A PolicyGame is the first stage of Li's game, in which each player commits to
// national or local pricing. A profile names a policy for each player, in order, by
// the letter N or L: "NL" has the first player national and the second local. A game
// with zones also has Z.
type PolicyGame struct {
	Players []string
	// Profiles lists every profile, from all national to all local.
	Profiles []string
	// Prices holds each profile's price equilibrium, and Profits its profits by firm.
	Prices  map[string]*Equilibrium
	Profits map[string]map[string]float64

	data   *Data
	base   Scenario
	owners ownership
}

// mostProfiles bounds the number of price equilibria in a game.
const mostProfiles = 81

// Play solves for prices under every assignment of national and local pricing to the
// players. All else is as in base. Call Err before trusting the result.
func (e Economy) Play(ctx context.Context, players []string, base Scenario) (*PolicyGame, error) {
	return e.play(ctx, players, base, "NL")
}

// PlayWithZones is Play with a third policy, Z, in which a player prices by its zones in base.
func (e Economy) PlayWithZones(ctx context.Context, players []string, base Scenario) (*PolicyGame, error) {
	return e.play(ctx, players, base, "NZL")
}

var policyOfLetter = map[byte]Policy{'N': National, 'Z': Zonal, 'L': Local}

// play solves every profile of the given policies.
func (e Economy) play(ctx context.Context, players []string, base Scenario, letters string) (*PolicyGame, error) {
	g, profiles, err := newPolicyGame(e.Data, players, base, letters)
	if err != nil {
		return nil, err
	}
	for _, profile := range profiles {
		if err := g.solve(ctx, e, profile, e.Data.Price); err != nil {
			return nil, err
		}
	}
	return g, nil
}

// newPolicyGame returns a game with nothing solved, and every profile of the given policies.
func newPolicyGame(d *Data, players []string, base Scenario, letters string) (*PolicyGame, []string, error) {
	mostPlayers := int(math.Log(mostProfiles+1) / math.Log(float64(len(letters))))
	if len(players) == 0 || len(players) > mostPlayers {
		return nil, nil, fmt.Errorf("the policy game takes 1 to %d players, not %d", mostPlayers, len(players))
	}
	owners, err := base.owners(d)
	if err != nil {
		return nil, nil, err
	}
	profiles := []string{""}
	for i, player := range players {
		if slices.Index(players, player) != i {
			return nil, nil, fmt.Errorf("firm %s is named twice among the players", player)
		}
		var longer []string
		for _, letter := range letters {
			for _, profile := range profiles {
				longer = append(longer, profile+string(letter))
			}
		}
		profiles = longer
	}
	g := &PolicyGame{
		Players: players, Prices: map[string]*Equilibrium{}, Profits: map[string]map[string]float64{},
		data: d, base: base, owners: owners,
	}
	return g, profiles, nil
}

// solve adds a profile's equilibrium, which it seeks from the given prices.
func (g *PolicyGame) solve(ctx context.Context, e Economy, profile string, start []float64) error {
	s := g.base
	s.Policies = map[string]Policy{}
	maps.Copy(s.Policies, g.base.Policies)
	for i, player := range g.Players {
		s.Policies[player] = policyOfLetter[profile[i]]
	}
	q, err := e.solveFrom(ctx, s, start)
	if err != nil {
		return err
	}
	g.Profiles, g.Prices[profile], g.Profits[profile] = append(g.Profiles, profile), q, q.Profits(g.data)
	return nil
}

// Err returns an error if prices did not converge under some profile.
func (g *PolicyGame) Err() error {
	for _, profile := range g.Profiles {
		if err := g.Prices[profile].Err(g.data); err != nil {
			return fmt.Errorf("under policies %s: %w", profile, err)
		}
	}
	return nil
}

// AllNational returns the profile in which every player prices nationally.
func (g *PolicyGame) AllNational() string { return g.Profiles[0] }

// AllLocal returns the profile in which every player prices locally.
func (g *PolicyGame) AllLocal() string { return g.Profiles[len(g.Profiles)-1] }

// NationalGain returns the percentage by which a firm's profit is higher when all
// players price nationally than when all price locally.
func (g *PolicyGame) NationalGain(firm string) float64 {
	return 100 * (g.Profits[g.AllNational()][firm]/g.Profits[g.AllLocal()][firm] - 1)
}

// IsEquilibrium reports whether no owner gains by changing the policies of its own
// players alone. A gain within the precision of the prices is none.
func (g *PolicyGame) IsEquilibrium(profile string) bool {
	const precision = 1e-9
	for _, player := range g.Players {
		owner := g.ownerOf(player)
		stay := g.ownerProfit(profile, owner)
		for _, other := range g.Profiles {
			if g.canReach(owner, profile, other) && g.ownerProfit(other, owner)-stay > precision*max(stay, -stay) {
				return false
			}
		}
	}
	return true
}

func (g *PolicyGame) ownerOf(firm string) int { return g.owners.owner[slices.Index(g.data.Firm, firm)] }

// canReach reports whether two profiles differ only in the policies that an owner sets.
func (g *PolicyGame) canReach(owner int, from, to string) bool {
	for i, player := range g.Players {
		if from[i] != to[i] && g.ownerOf(player) != owner {
			return false
		}
	}
	return true
}

// ownerProfit counts the owner's stakes in other firms too.
func (g *PolicyGame) ownerProfit(profile string, owner int) float64 {
	total, own := 0.0, slices.Index(g.owners.owner, owner)
	for row, profit := range g.Prices[profile].Profit {
		if weight := g.owners.weight(own, row); weight != 0 {
			total += weight * profit
		}
	}
	return total
}
