# haven's side of the check of Stata files. See .ci/run-stata.
#
# peer.R write DIR     writes one table in each format
# peer.R read IN OUT   saves the Stata file IN as the CSV file OUT
library(haven)

# The table that dta_test.go expects, as peer.py also writes it.
made_up <- function(version) {
  period <- function(counts, format) structure(c(counts, NA), format.stata = format)
  frame <- data.frame(
    price = c(1234.5678901234567, -0.25, tagged_na("z")),
    single = c(9.99, 16777218, tagged_na("a")),
    small = c(100L, -127L, 0L),
    middle = c(32740L, -32767L, 0L),
    large = c(2147483620L, -2147483647L, 0L),
    name = c("Caf\u00e9", "b", ""),
    shop = factor(c("Zeta", "Acme", "Zeta"), c("Zeta", "Acme")),
    day = as.Date(c("2024-03-05", "1959-12-31", NA)),
    seen = as.POSIXct(c("2024-03-05 14:30:15.25", "1959-12-31 23:59:59", NA), tz = "UTC")
  )
  frame$week <- period(c(64 * 52 + 9, -1), "%tw")
  frame$month <- period(c(64 * 12 + 2, -1), "%tm")
  frame$quarter <- period(c(64 * 4 + 1, -1), "%tq")
  if (version >= 13) {
    long <- paste0(strrep("long ", 600), "end")
    frame$remark <- c(long, "", long)
  }
  frame
}

args <- commandArgs(trailingOnly = TRUE)
if (args[1] == "write") {
  versions <- c("113" = 8, "114" = 10, "115" = 12, "117" = 13, "118" = 14, "119" = 15)
  for (format in names(versions)) {
    path <- file.path(args[2], paste0("haven-", format, ".dta"))
    write_dta(made_up(versions[[format]]), path, version = versions[[format]])
  }
} else {
  frame <- as.data.frame(read_dta(args[2]))
  for (name in names(frame)[sapply(frame, is.numeric)]) {
    frame[[name]] <- ifelse(is.na(frame[[name]]), "", sprintf("%.17g", frame[[name]]))
  }
  write.csv(frame, args[3], row.names = FALSE, fileEncoding = "UTF-8")
}
