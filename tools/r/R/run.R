# `sward run` from R.

exit_stopped <- 75
# The system limits the length of a command, so a longer value goes by way of a file.
longest_override <- 10000

yaml_scalars <- function(values) {
  if (anyNA(values)) refuse("a model cannot hold NA")
  if (is.logical(values)) return(tolower(values))
  if (!is.numeric(values)) {
    escaped <- gsub("([\"\\\\])", "\\\\\\1", enc2utf8(as.character(values)))
    return(sprintf("\"%s\"", gsub("\n", "\\n", escaped, fixed = TRUE)))
  }
  short <- sprintf("%.15g", values)
  ifelse(as.numeric(short) == values, short, sprintf("%.17g", values))
}

# A vector of one is a single value, and list(x) or I(x) a list of one. A data frame is a design.
as_yaml <- function(value) {
  if (is.null(value)) return("null")
  if (is.data.frame(value)) return(as_yaml(list(cases = lapply(value, I))))
  items <- if (is.list(value)) vapply(value, as_yaml, "") else yaml_scalars(value)
  if (!is.null(names(value)) || identical(value, list())) {
    return(sprintf("{%s}", toString(sprintf("%s: %s", yaml_scalars(names(value)), items))))
  }
  is_single <- length(value) == 1 && !is.list(value) && !inherits(value, "AsIs")
  if (is_single) items else sprintf("[%s]", toString(items))
}

# A run that was stopped while it started has none, and an earlier one may lie there.
has_result <- function(status, error) {
  status == 0 || (status == exit_stopped * 256 && length(error) == 0)
}

# Passes on what the program says as it comes, but keeps an error back to be raised.
call_sward <- function(arguments, ranks) {
  if (!nzchar(Sys.which("sward"))) refuse("the program sward is not on the PATH")
  launcher <- if (ranks > 1) c(Sys.getenv("SWARD_MPIEXEC", "mpirun"), "-n", ranks)
  log <- pipe(paste(c(launcher, "sward", shQuote(arguments), "2>&1 >/dev/null"), collapse = " "),
              "r")
  error <- character()
  while (length(line <- readLines(log, 1, encoding = "UTF-8")) > 0) {
    if (length(error) > 0 || grepl("^sward: (?!warning: |stopped )", line, perl = TRUE)) {
      error <- c(error, line)
    } else {
      message(line)
    }
  }
  status <- close(log)
  if (has_result(status, error)) return(invisible())
  # mpirun adds remarks of its own, between rules.
  own <- error[cumsum(grepl("^-{20,}$", error)) == 0]
  refuse(if (length(own) == 0) "sward failed" else sub("^sward: ", "", paste(own, collapse = "\n")))
}

sward_run <- function(model, ..., output = NULL, ranks = 1, overwrite = FALSE, resume = FALSE,
                      only = NULL, quiet = FALSE) {
  overrides <- list(...)
  if (is.list(output)) {
    overrides <- c(list(output = output), overrides)
    output <- NULL
  }
  if (sum(nzchar(names(overrides))) < length(overrides)) {
    refuse("name each further argument by its path, as in species.plant.birth = 0.5")
  }
  if (is.null(output)) {
    output <- paste0(if (is.list(model)) "model" else sub("\\.[^.]*$", "", basename(model)), ".h5")
  }
  files <- character()
  on.exit(unlink(files))
  # In the current folder, which other nodes see too, and where a model's files are looked for.
  as_file <- function(text) {
    files <<- c(files, basename(tempfile(".model-", ".", ".yaml")))
    writeLines(text, files[length(files)], useBytes = TRUE)
    files[length(files)]
  }
  settings <- vapply(seq_along(overrides), function(k) {
    key <- names(overrides)[k]
    text <- if (key == "title") overrides[[k]] else as_yaml(overrides[[k]])
    paste0("--set=", key, "=", if (nchar(text) > longest_override) paste0("@", as_file(text)) else
      text)
  }, "")
  flags <- c("--overwrite"[overwrite], "--resume"[resume], "--quiet"[quiet],
             sprintf("--only=%s", only))
  model <- if (is.list(model)) as_file(as_yaml(model)) else path.expand(model)
  call_sward(c("run", paste0("--output=", path.expand(output)), flags, settings, "--", model),
             ranks)
  sward_open(output)
}
