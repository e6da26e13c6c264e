# Datasets as plain vectors, in the order of the file: the last axis moves fastest.

# hdf5r clips numbers from 2^63 on, as the ids of earlier versions are, so their bytes are read.
large_ids <- function(dataset) {
  connection <- file(dataset$get_filename(), "rb")
  on.exit(close(connection))
  seek(connection, as.numeric(dataset$get_offset()))
  words <- readBin(connection, "double", prod(dataset$dims), endian = "little")
  class(words) <- "integer64"
  text <- as.character(words)
  # 2^63 is 10 * 922337203685477580 + 8.
  excess <- words[words < 0] + bit64::as.integer64("9223372036854775807") + 1L
  units <- excess %% 10L + 8L
  tens <- excess %/% 10L + bit64::as.integer64("922337203685477580") + units %/% 10L
  text[words < 0] <- paste0(as.character(tens), as.character(units %% 10L))
  text
}

# R's numbers cannot hold an id, so it is text, with the digits that sward and Python print.
read_ids <- function(dataset) {
  ids <- dataset$read_low_level(flags = hdf5r::h5const$H5TOR_CONV_NONE)
  if (any(ids == bit64::as.integer64("9223372036854775807"))) large_ids(dataset) else
    as.character(ids)
}

read_values <- function(dataset) {
  type <- dataset$get_type()$to_text()
  is_id <- grepl("U64", type)
  if (prod(dataset$dims) == 0) return(if (is_id) character() else numeric())
  if (is_id) return(read_ids(dataset))
  as.vector(dataset$read_low_level())
}

# Large parts lie in files beside the result. Without them they would read as missing values.
own_group <- function(file, path, read) {
  group <- file[[path]]
  linked <- attribute(group, "linked_file")
  if (is.null(linked)) return(read(group))
  part <- file.path(dirname(file$get_filename()), linked)
  if (!file.exists(part)) refuse(file$get_filename(), " links to ", part, ", which is missing")
  inside <- attribute(group, "linked_group")
  with_hdf5(part, function(other) read(other[[inside]]))
}
