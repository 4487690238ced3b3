package cli

import (
	"github.com/pricelab/pricelab/internal/models"
	"github.com/pricelab/pricelab/internal/models/chaincmd"
	"github.com/pricelab/pricelab/internal/models/chaingamecmd"
	"github.com/pricelab/pricelab/internal/models/clearinghousecmd"
	"github.com/pricelab/pricelab/internal/models/searchcmd"
)

// catalog is the one place where a model joins the command line.
func catalog() []models.Entry {
	return []models.Entry{
		// One line a model, in the order that list shows them.
		clearinghousecmd.Entry(),
		chaincmd.Entry(),
		chaingamecmd.Entry(),
		searchcmd.Entry(),
	}
}
