* The highest price, as an estimate of the reservation price.
* This file has not been run: pricelab's tests have no Stata.
args data out seed
set seed `seed'
import delimited using "`data'", asdouble clear
collapse (max) estimate = price
generate parameter = "reservation"
format estimate %21.0g
export delimited parameter estimate using "`out'", datafmt replace
