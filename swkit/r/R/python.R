call_verb <- function(.verb, ...) {
  arguments <- Filter(Negate(is.null), list(...))
  if (!all(nzchar(names(arguments)))) {
    stop(condition_of("error", "Name each further argument, as in seed = 2."))
  }
  sent <- jsonlite::toJSON(arguments, auto_unbox = TRUE, digits = I(17), na = "null", null = "null")
  reply <- jsonlite::fromJSON(bridge()$call(.verb, enc2utf8(as.character(sent))))
  if (!is.null(reply$error)) {
    stop(condition_of("error", reply$error, key = reply$key))
  }
  for (text in reply$warnings) {
    warning(condition_of("warning", text))
  }
  structure(reply$values, class = "swkit_result", text = reply$text, frame = reply$frame)
}

bridge <- function() {
  tryCatch(reticulate::import("swkit.bridge"), error = function(error) {
    stop(condition_of("error", paste0(
      "Python's swkit can't be loaded. In a new R session, first name the environment that it ",
      "is installed in: reticulate::use_virtualenv(\"PATH/.venv\"). ", conditionMessage(error)
    )))
  })
}

condition_of <- function(kind, message, ...) {
  classes <- c(paste0("swkit_", kind), kind, "condition")
  structure(list(message = message, call = NULL, ...), class = classes)
}

# A single value would otherwise reach Python as no list.
as_grid <- function(vary) {
  if (is.null(vary)) NULL else lapply(vary, as.list)
}

as_rows <- function(table) {
  if (!is.data.frame(table)) {
    return(table)
  }
  columns <- as_columns(table)
  lapply(seq_len(nrow(table)), function(row) Filter(Negate(is.na), lapply(columns, `[[`, row)))
}

as_columns <- function(data) {
  if (is.data.frame(data)) lapply(data, function(column) I(as_plain(column))) else data
}

# Classes that change what a number means become text, or days.
as_plain <- function(column) {
  labels <- attr(column, "labels")
  if (inherits(column, "difftime")) {
    as.numeric(column, units = "days")
  } else if (inherits(column, "POSIXt")) {
    format(column, "%Y-%m-%dT%H:%M:%SZ", tz = "UTC")
  } else if (inherits(column, c("factor", "Date", "integer64"))) {
    as.character(column)
  } else if (length(labels)) {
    codes <- as.vector(unclass(column))
    ifelse(codes %in% labels, names(labels)[match(codes, labels)], as.character(codes))
  } else {
    as.vector(unclass(column))
  }
}
