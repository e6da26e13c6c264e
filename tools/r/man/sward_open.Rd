\name{sward_open}
\alias{sward_open}
\alias{sward_events}
\alias{as.data.frame.sward_result}
\alias{print.sward_result}
\title{Read a result as data frames}
\description{Printing a result lists its datasets. Cases and realizations count from 0, as in the
  file. Ids are text, since R's numbers cannot hold them; "0" stands for none.}
\usage{
sward_open(path)
\method{as.data.frame}{sward_result}(x, row.names = NULL, optional = FALSE, ...,
              dataset = row.names, sem = FALSE)
sward_events(result, case = NULL, realization = NULL)
}
\arguments{
  \item{path}{A result of \code{sward run}.}
  \item{x, result}{An opened result. \code{result} may also be a file's name.}
  \item{dataset, row.names}{A path such as \code{"summary/density"}, which is the default, or
    \code{"snapshots"} for all individuals.}
  \item{sem}{Whether to add the standard error of a mean.}
  \item{optional, ...}{Not used.}
  \item{case, realization}{Whose logs are read; by default all.}
}
\value{\code{sward_open} gives a list of \code{path}, \code{status} and \code{attributes}. The others
  give a data frame with a row for each value, individual or event.}
\examples{\dontrun{
result <- sward_open("meadow.h5")
density <- as.data.frame(result, "summary/density", sem = TRUE)
}}
