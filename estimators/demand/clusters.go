package demand

import (
	"fmt"
	"strconv"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/regress"
)

func (d *design) readClusters(m *model) (err error) {
	p := m.plan
	if p.Errors != clustered {
		return nil
	}
	var groups []string
	if p.Cluster == "" {
		groups = tieClusters(m.data)
	} else if groups, err = groupsOf(m.data, p.Cluster); err != nil {
		return fmt.Errorf("cluster: %w", err)
	}
	if p.Supply != nil {
		if err := checkTiesWhole(m.data, p.Cluster, groups); err != nil {
			return err
		}
	}
	codes, count := regress.Codes(groups)
	if count < 2 {
		return fmt.Errorf("%s has one cluster, and clustered errors need many", p.Cluster)
	}
	d.clusters, d.clusterNames = codes, make([]string, count)
	for row, c := range codes {
		d.clusterNames[c] = groups[row]
	}
	return nil
}

// tieClusters names a cluster for each tied price, and for each row that has a local one. It is
// nil if every price is local. The rows of a tie have one cost, so they are one observation of it.
func tieClusters(d *chain.Data) []string {
	if d.Firm == nil || len(d.TiedFirms()) == 0 {
		return nil
	}
	linkages, err := d.Linkages()
	if err != nil {
		return nil // the markups report it
	}
	names := make([]string, d.Rows())
	for k, linkage := range linkages {
		for i, t := range linkage.Markets {
			for j, tie := range linkage.Ties[i] {
				row := d.Markets[t].Start + j
				names[row] = "row " + strconv.Itoa(row)
				if tie >= 0 {
					names[row] = fmt.Sprintf("tie %d of group %d", tie, k)
				}
			}
		}
	}
	return names
}

// checkTiesWhole refuses clusters that part the rows of a tied price.
func checkTiesWhole(d *chain.Data, label string, clusters []string) error {
	ties, count := regress.Codes(tieClusters(d))
	first := make([]string, count)
	for _, m := range d.Markets {
		for row := m.Start; row < m.End && count > 0; row++ {
			if first[ties[row]] == "" {
				first[ties[row]] = clusters[row]
			}
			if first[ties[row]] != clusters[row] {
				return fmt.Errorf("%s has a tied price, and so one cost in several markets, but %s puts those in "+
					"different "+
					"clusters: with supply moments, cluster by something that keeps them together, or give no cluster",
					place(d, m, row), label)
			}
		}
	}
	return nil
}
