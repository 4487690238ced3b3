# pricelab runs this file to load a user's script and answer calls to its function.
# wire.go describes the messages. It uses base R only, and nothing that the script
# defines or removes can reach it.
local(envir = new.env(parent = baseenv()), {
  scratch <- commandArgs(trailingOnly = TRUE)[[1L]]
  request_path <- file.path(scratch, "request")
  answer_path <- file.path(scratch, "answer")
  REAL <- 1L
  INTEGER <- 2L
  FLAG <- 3L
  TEXT <- 4L
  FACTOR <- 5L
  LIST <- 6L

  # readBin and writeBin spend most of their time checking their arguments, and a request calls
  # them many times. So their cores are called directly, if this version of R has them in this form.
  read <- function(con, what, n) .Internal(readBin(con, what, n, NA_integer_, TRUE, FALSE))
  write <- function(x, con) .Internal(writeBin(x, con, NA_integer_, FALSE, TRUE))
  if (!identical(try(read(write(1:2, raw()), "integer", 2L), silent = TRUE), 1:2)) {
    read <- readBin
    write <- function(x, con) writeBin(x, con, useBytes = TRUE)
  }

  # Returns what a message's shapes and strings say of its columns.
  read_layout <- function(head, counts) {
    shapes <- matrix(readBin(head, "integer", 3L * counts[[1L]]), 3L)
    text <- readBin(head[-seq_len(12L * counts[[1L]])], "character", counts[[2L]])
    Encoding(text) <- "UTF-8"
    ends <- cumsum(2L + shapes[3L, ])
    starts <- ends - 1L - shapes[3L, ]
    kinds <- shapes[1L, ]
    places <- seq_along(kinds)
    names(places) <- text[starts + 1L]
    list(
      head = head, kinds = kinds, lengths = shapes[2L, ],
      types = ifelse(kinds == REAL | kinds == LIST, "double", "integer"),
      labels = lapply(places, function(j) text[starts[[j]] + 1L + seq_len(shapes[3L, j])]),
      frames = split(places, factor(text[starts], unique(text[starts])))
    )
  }

  # Returns a list of frames, each a list of columns. Most requests have the layout of the last.
  read_request <- function() {
    con <- file(request_path, "rb", raw = TRUE)
    counts <- read(con, "integer", 3L)
    head <- read(con, "raw", 12L * counts[[1L]] + counts[[3L]])
    if (!identical(head, layout$head)) layout <<- read_layout(head, counts)
    columns <- layout$labels
    for (j in seq_along(columns)) {
      values <- read(con, layout$types[[j]], layout$lengths[[j]])
      kind <- layout$kinds[[j]]
      if (kind == FLAG) values <- as.logical(values)
      if (kind == TEXT) values <- columns[[j]][values]
      if (kind == FACTOR) attributes(values) <- list(levels = columns[[j]], class = "factor")
      columns[[j]] <- values
    }
    close.connection(con)
    frames <- layout$frames
    for (k in seq_along(frames)) frames[[k]] <- columns[frames[[k]]]
    frames
  }

  # Returns what reply needs of a list of frames. It stops at a column that cannot be sent.
  encode <- function(frames) {
    shapes <- integer()
    text <- character()
    blocks <- list()
    for (frame in names(frames)) {
      columns <- unclass(frames[[frame]])
      headers <- names(columns)
      if (length(columns) > 0L && is.null(headers)) stop("the values that it returned have no names")
      for (j in seq_along(columns)) {
        x <- columns[[j]]
        labels <- NULL
        if (is.null(x)) next
        if (is.null(attributes(x)) && (is.double(x) || is.integer(x))) { # as most columns are
          kind <- if (is.double(x)) REAL else INTEGER
        } else if (!is.atomic(x) || is.complex(x) || is.raw(x) || length(dim(x)) > 1L && length(x) != dim(x)[[1L]]) {
          stop("'", headers[[j]], "' is a ", class(x)[[1L]], ", where a column of numbers or text is needed")
        } else if (is.object(x) && inherits(x, "factor")) {
          kind <- FACTOR
          labels <- levels(x)
        } else if (is.character(x) || is.object(x) && inherits(x, c("Date", "POSIXt", "integer64"))) {
          kind <- TEXT
          x <- as.character(x)
          labels <- unique.default(x[!is.na(x)])
          x <- match(x, labels)
        } else {
          kind <- if (is.double(x)) REAL else if (is.logical(x)) FLAG else INTEGER
        }
        attributes(x) <- NULL
        shapes <- c(shapes, kind, length(x), length(labels))
        text <- c(text, frame, headers[[j]], labels)
        blocks[[length(blocks) + 1L]] <- x
      }
    }
    bytes <- write(enc2utf8(text), raw())
    c(list(c(length(blocks), length(text), length(bytes), shapes), bytes), blocks)
  }

  # Puts the script's name, and the innermost of its lines among the calls, before a message.
  locate <- function(message, calls, line) {
    for (call in calls) {
      ref <- attr(call, "srcref")
      if (!is.null(ref) && identical(attr(ref, "srcfile")$filename, name)) line <- ref[[1L]]
    }
    paste0(paste(c(name, line), collapse = ":"), ": ", paste(message, collapse = " "))
  }

  load_script <- function(define) {
    lines <- readLines(file.path(scratch, "script"), warn = FALSE, encoding = "UTF-8")
    if (!all(validUTF8(lines))) lines <- iconv(lines, "latin1", "UTF-8")
    code <- parse(text = lines, srcfile = srcfilecopy(name, lines), keep.source = TRUE, encoding = "UTF-8")
    options(device = function(...) grDevices::pdf(NULL)) # or each plot would leave a file
    set.seed(1L) # so that what the script draws as it loads is the same in every worker
    for (i in seq_along(code)) {
      loading_line <<- attr(code, "srcref")[[i]][[1L]]
      eval(code[[i]], globalenv())
    }
    loading_line <<- NULL
    user <<- get0(define, globalenv(), mode = "function", inherits = FALSE)
    if (is.null(user)) {
      stop("it must define the function ", if (define == "estimate") "estimate(data, known)" else "simulate(n, params)")
    }
    wanted <<- names(formals(user))
    generators <<- RNGkind()
    set.seed(1L)
    generators_code <<- globalenv()$.Random.seed[[1L]]
    list(.call = list(runtime = paste("R", getRversion())))
  }

  as_data_frame <- function(columns) {
    rows <- length(columns[[1L]])
    attributes(columns) <- list(names = names(columns), class = "data.frame", row.names = c(NA_integer_, -rows))
    columns
  }

  # Calls the script's function with first, the values, and the extras that it has arguments for.
  call_user <- function(request, first, extras) {
    seed <- request$.call$seed
    if (identical(globalenv()$.Random.seed[1L], generators_code)) {
      set.seed(seed)
    } else {
      suppressWarnings(set.seed(seed, generators[[1L]], generators[[2L]], generators[[3L]]))
    }
    values <- request$.values
    if (is.null(values)) values <- list()
    # R's integers overflow at 2^31, as n * n soon would.
    for (j in seq_along(values)) if (is.integer(values[[j]])) values[[j]] <- as.double(values[[j]])
    if (length(wanted) <= 2L && !any(wanted == "...")) {
      return(if (length(wanted) == 1L) user(first) else user(first, values))
    }
    extras$seed <- seed
    if (!"..." %in% wanted) extras <- extras[names(extras) %in% wanted[-(1:2)]]
    do.call(function(...) user(first, values, ...), extras)
  }

  as_columns <- function(x, what) {
    if (any(oldClass(x) == "data.frame")) return(x)
    if (is.matrix(x)) return(as.data.frame(x, stringsAsFactors = FALSE))
    if (is.null(x) || !(is.atomic(x) || is.list(x)) || is.object(x) && is.list(x)) {
      found <- if (is.null(x)) "NULL" else paste("of class", class(x)[[1L]])
      stop(what, " is ", found, ", where a data frame is needed")
    }
    if (is.list(x)) x else as.list(x)
  }

  estimate <- function(request) {
    tables <- request[!startsWith(names(request), ".")]
    for (k in seq_along(tables)) tables[[k]] <- as_data_frame(tables[[k]])
    answer <- as_columns(call_user(request, tables[[1L]], tables[-1L]), "what estimate returned")
    rows <- attr(answer, "row.names")
    answer <- unclass(answer)
    # A table without a column of parameters may have them as row names, or on its estimates.
    if (!is.character(rows)) rows <- names(answer[["estimate"]])
    answer$.names <- rows
    list(.answer = answer)
  }

  simulate <- function(request) {
    answer <- call_user(request, as.double(request$.call$n), list())
    if (!is.list(answer) || is.object(answer) || is.null(answer[["data"]]) || is.null(answer[["truth"]])) {
      stop("simulate must return list(data = a data frame, truth = the true values by name)")
    }
    for (part in names(answer)) answer[[part]] <- as_columns(answer[[part]], part)
    names(answer)[names(answer) == "truth"] <- ".truth"
    answer
  }

  # The script may have closed every connection, and another may have taken the number of ours.
  await_request <- function() {
    intact <- !is.null(input) && any(getAllConnections() == input[[1L]]) &&
      identical(attr(getConnection(input), "conn_id"), attr(input, "conn_id"))
    if (!intact) input <<- file("stdin", "rb")
    length(read(input, "raw", 1L)) > 0L
  }

  reply <- function(blocks) {
    force(blocks) # the script runs now, before the answer's file is open
    con <- file(answer_path, "r+b", raw = TRUE)
    for (block in blocks) write(block, con)
    close.connection(con)
    warnings <<- calls <<- NULL
    while (stdout() != 1L) sink()
    cat(signal)
    flush.connection(stdout())
  }

  answer_requests <- function() {
    while (await_request()) {
      frames <- if (is.null(user)) load_script(setup$define) else serve(read_request())
      if (!is.null(warnings)) frames$.call$warnings <- warnings
      reply(encode(frames))
    }
    quit(save = "no")
  }

  note_warning <- function(w) {
    if (length(warnings) < 100L) warnings <<- c(warnings, conditionMessage(w))
    if (getOption("warn") < 2L && !is.null(findRestart("muffleWarning"))) invokeRestart("muffleWarning")
  }

  reply_with_error <- function(e) {
    message <- conditionMessage(e)
    # A syntax error names its own line, and then quotes it.
    is_syntax <- is.null(user) && isTRUE(startsWith(message, paste0(name, ":")))
    message <- if (is_syntax) sub("\n.*", "", message) else locate(message, calls, loading_line)
    reply(encode(list(.call = list(error = message, warnings = warnings))))
  }

  input <- layout <- user <- wanted <- generators <- generators_code <- NULL
  warnings <- calls <- loading_line <- NULL # of the request in hand
  setup <- read_request()$.call
  name <- setup$name
  signal <- setup$signal
  serve <- if (setup$define == "estimate") estimate else simulate
  # Handlers are slow to set up, so they stand until there is an error.
  repeat {
    tryCatch(
      withCallingHandlers(answer_requests(), error = function(e) calls <<- sys.calls(), warning = note_warning),
      error = reply_with_error
    )
  }
})
