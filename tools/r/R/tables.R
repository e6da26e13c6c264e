# Datasets, snapshots and event logs as data frames.

as_labels <- function(values) if (is.character(values)) factor(values, unique(values)) else values

# The columns that an axis adds: its coordinate, and for the cases the swept keys.
axis_columns <- function(scale, section) {
  name <- attribute(scale, "NAME")
  columns <- stats::setNames(list(as_labels(read_values(scale))), name)
  if (name != "case" || !section$attr_exists("coordinates")) return(columns)
  for (stored in strsplit(attribute(section, "coordinates"), " ")[[1]]) {
    columns[[attribute(section[[stored]], "long_name")]] <-
      as_labels(read_values(section[[stored]]))
  }
  columns
}

dataset_table <- function(file, path, sem) {
  dataset <- file[[path]]
  section <- file[[sub("/.*", "", path)]]
  lengths <- rev(dataset$dims)
  scales <- attribute(dataset, "DIMENSION_LIST")
  columns <- list()
  for (axis in seq_along(lengths)) {
    index <- rep(seq_len(lengths[axis]), each = prod(lengths[-seq_len(axis)]),
                 length.out = prod(lengths))
    columns <- c(columns, lapply(axis_columns(scales[[axis]]$dereference()[[1]], section), `[`,
                                 index))
  }
  name <- basename(path)
  columns[[if (name %in% names(columns)) sub("^[^/]*/", "", path) else name]] <-
    read_values(dataset)
  if (sem && !holds(file, paste0(path, "_sem"))) refuse(path, " has no standard error")
  if (sem) columns[[paste0(name, "_sem")]] <- read_values(file[[paste0(path, "_sem")]])
  list2DF(columns)
}

# The code -1 stands for none, and two codes may have one name.
named <- function(codes, names) factor(c(NA, names)[codes + 2], unique(names))

# A row for each individual or event. A trait with the name of a `leading` column ends in _trait.
part_table <- function(group, leading, species) {
  stored <- setdiff(datasets_of(group), c("individual", "event", "axis"))
  is_log <- group$attr_exists("kind_names")
  first <- c(if (is_log) "time", "id", if (is_log) "kind", "species", "position")
  rows <- group[["id"]]$dims
  columns <- lapply(leading, rep, rows)
  for (name in union(first, stored)) {
    values <- read_values(group[[name]])
    if (name == "position") {
      axes <- read_values(group[["axis"]])
      places <- matrix(values, length(axes))
      for (k in seq_along(axes)) columns[[axes[k]]] <- places[k, ]
    } else {
      columns[[if (name %in% names(leading)) paste0(name, "_trait") else name]] <- values
    }
  }
  columns$species <- named(columns$species, species)
  if (is_log) columns$kind <- named(columns$kind, attribute(group, "kind_names"))
  list2DF(columns)
}

# The groups CASE/REALIZATION under `top`, in order. NULL chooses all.
realizations_in <- function(file, top, case, realization) {
  numbers <- function(path, chosen) {
    all <- if (holds(file, path)) sort(as.integer(names(file[[path]])))
    if (is.null(chosen)) all else intersect(all, chosen)
  }
  found <- lapply(numbers(top, case), function(index) {
    lapply(numbers(paste0(top, "/", index), realization), function(member) {
      list(case = index, realization = member)
    })
  })
  unlist(found, recursive = FALSE)
}

# `time` is "all", "last", or times. Gives what `convert` makes of each table and its domain.
read_snapshots <- function(file, time, case, realization, convert) {
  species <- read_values(file[["simulation/species"]])
  found <- lapply(realizations_in(file, "snapshots", case, realization), function(run) {
    series <- sprintf("snapshots/%d/%d", run$case, run$realization)
    paths <- paste0(series, "/", sort(as.integer(names(file[[series]]))))
    times <- vapply(paths, function(path) attribute(file[[path]], "time"), 0)
    kept <- switch(as.character(time[1]), all = TRUE, last = length(paths),
                   vapply(times, function(one) any(abs(one - time) <= 1e-12 * abs(one)), NA))
    lapply(paths[kept], own_group, file = file, read = function(group) {
      leading <- c(run, time = attribute(group, "time"))
      convert(part_table(group, leading, species), attribute(group, "domain_size"))
    })
  })
  found <- unlist(found, recursive = FALSE)
  if (length(found) == 0) {
    refuse(file$get_filename(), ": no such snapshot; output.snapshots says which are written")
  }
  found
}

stacked <- function(tables) if (length(tables) == 1) tables[[1]] else do.call(rbind, tables)

# The generic calls its second argument row.names.
as.data.frame.sward_result <- function(x, row.names = NULL, optional = FALSE, ..., # nolint
                                       dataset = row.names, sem = FALSE) {
  path <- sub("^/", "", if (is.null(dataset)) "summary/density" else dataset)
  if (x$status != "complete") {
    warning(x$path, " is ", x$status, "; /summary and snapshots are stored when a run ends",
            call. = FALSE)
  }
  with_result(x, function(file) {
    if (path == "snapshots") {
      return(stacked(read_snapshots(file, "all", NULL, NULL, function(table, size) table)))
    }
    is_table <- sub("/.*", "", path) %in% sections && holds(file, path) &&
      file[[path]]$attr_exists("DIMENSION_LIST") && lengths(strsplit(path, "/")) <= 3
    if (!is_table) {
      refuse(x$path, ": no dataset '", path, "'; it has ", toString(dataset_paths(file)))
    }
    dataset_table(file, path, sem)
  })
}

sward_events <- function(result, case = NULL, realization = NULL) {
  with_result(result, function(file) {
    runs <- realizations_in(file, "events", case, realization)
    if (length(runs) == 0) {
      refuse(file$get_filename(), ": no such event log; output.events says which are written")
    }
    species <- read_values(file[["simulation/species"]])
    stacked(lapply(runs, function(run) {
      log <- part_table(file[[sprintf("events/%d/%d", run$case, run$realization)]], run, species)
      if (anyNA(log$time)) {
        refuse(file$get_filename(), ": rows of an event log are missing; keep a result together ",
               "with its .parts folder")
      }
      log
    }))
  })
}
