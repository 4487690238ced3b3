// Package interop checks what the pricelab program writes and reads with other people's
// tools: DuckDB, Chromium and pdflatex. It is a module of its own, so that
// none of them is needed to build or test the product.
//
// Run it with make interop. PRICELAB_FOLDERS may list further folders of run or
// replicate to check, as absolute paths separated as in PATH.
package interop
