// Package chain is the model of Li (2011): retail chains that sell differentiated
// products in many local markets, and set one national price for each
// product, a price for each zone, or a price for each market.
//
// It holds the data ([Data]), a demand system ([Demand]), the supply side that
// recovers costs and solves for prices, and a simulator of the paper's economy.
// A counterfactual changes conduct and taxes by a [Scenario], costs by Economy.Cost, and
// products by [Economy.Select], [Economy.Revise] and [Economy.Enter].
//
// Periods are independent games. Within one, a national or zone price answers to the
// sum of its markets' first-order conditions. No function changes the Data or
// the Consumers that it is given, and no result depends on the number of workers.
package chain
