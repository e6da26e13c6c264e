# Snapshots as spatstat's point patterns.

as_pattern <- function(table, size, marks) {
  if (length(size) == 1) refuse("spatstat's patterns need a domain of two or three dimensions")
  if (is.null(marks)) {
    marks <- setdiff(names(table), c("case", "realization", "time", "id", "founder",
                                     c("x", "y", "z")[seq_along(size)]))
  }
  if (!all(marks %in% names(table))) {
    refuse("no mark '", setdiff(marks, names(table))[1], "'; there are ", toString(names(table)))
  }
  marks <- if (length(marks) > 0) table[, marks]
  if (length(size) == 3) {
    box <- spatstat.geom::box3(c(0, size[1]), c(0, size[2]), c(0, size[3]))
    return(spatstat.geom::pp3(table$x, table$y, table$z, box, marks = marks))
  }
  # A young that does not disperse stands where its parent does.
  spatstat.geom::ppp(table$x, table$y, c(0, size[1]), c(0, size[2]), marks = marks,
                     checkdup = FALSE)
}

sward_ppp <- function(result, time = "last", case = 0, realization = 0, marks = NULL) {
  if (!requireNamespace("spatstat.geom", quietly = TRUE)) {
    refuse("sward_ppp() needs the package spatstat.geom")
  }
  if (is.character(time)) time <- match.arg(time, c("last", "all"))
  patterns <- with_result(result, function(file) {
    read_snapshots(file, time, case, realization, function(table, size) {
      as_pattern(table, size, marks)
    })
  })
  # What is asked for decides the form of the answer, not what the file happens to hold.
  asks_for_one <- all(lengths(list(time, case, realization)) == 1) && time != "all"
  if (asks_for_one) patterns[[1]] else spatstat.geom::as.solist(patterns, demote = TRUE)
}
