# A result holds no open file: each function opens it, reads, and closes it again.

format_version <- 1
sections <- c("simulation", "summary", "moments", "field")
# Results that agree in these attributes hold the same numbers.
identity_attributes <- c("input", "shard", "random_stream_version")

refuse <- function(...) stop(..., call. = FALSE)

with_hdf5 <- function(path, read) {
  if (!file.exists(path) || dir.exists(path)) refuse(path, ": no such file")
  if (!hdf5r::is.h5file(path)) refuse(path, ": not an HDF5 file")
  file <- hdf5r::H5File$new(path, mode = "r")
  on.exit(file$close_all())
  read(file)
}

attribute <- function(object, name) if (object$attr_exists(name)) hdf5r::h5attr(object, name)

holds <- function(file, path) nzchar(path) && file$path_valid(path)

datasets_of <- function(group) {
  members <- group$ls()
  members$name[members$obj_type == "H5I_DATASET"]
}

sward_open <- function(path) {
  with_hdf5(path, function(file) {
    if (!identical(attribute(file, "format"), "sward-result")) {
      refuse(path, ": not a result of `sward run`")
    }
    if (attribute(file, "format_version") > format_version) refuse(path, ": needs a newer sward")
    structure(list(path = normalizePath(path), status = attribute(file, "status"),
                   attributes = hdf5r::h5attributes(file)), class = "sward_result")
  })
}

with_result <- function(result, read) {
  if (!inherits(result, "sward_result")) result <- sward_open(result)
  with_hdf5(result$path, function(file) {
    for (name in identity_attributes) {
      if (!identical(attribute(file, name), result$attributes[[name]])) {
        refuse(result$path, ": another run has replaced this file since it was opened")
      }
    }
    read(file)
  })
}

dataset_paths <- function(file) {
  groups <- c(sections, "simulation/histograms", "simulation/grids", "summary/grids")
  unlist(lapply(Filter(function(group) holds(file, group), groups), function(group) {
    Filter(function(path) file[[path]]$attr_exists("DIMENSION_LIST"),
           paste0(group, "/", datasets_of(file[[group]])))
  }))
}

print.sward_result <- function(x, ...) {
  cat(sprintf("sward result %s, %s\n", x$path, x$status))
  held <- with_result(x, function(file) {
    c(dataset_paths(file), Filter(function(name) holds(file, name), c("snapshots", "events")))
  })
  cat(strwrap(paste(held, collapse = ", "), prefix = "  "), sep = "\n")
  invisible(x)
}
