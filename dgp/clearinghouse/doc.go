// Package clearinghouse is the model of price competition on a comparison site
// of An, Baye, Hu, Morgan and Shum (2015), with the 2010 and 2012 variants.
//
// N identical firms each choose whether to pay to list a price. Loyal consumers
// buy from their own firm; shoppers buy at the lowest listed price. The analyst
// sees the A listed prices but not N.
//
// Listed prices depend on Fee, Loyals and Shoppers only through their ratios:
// scaling all three changes profits and nothing else.
package clearinghouse
