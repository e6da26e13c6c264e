\name{sward_run}
\alias{sward_run}
\title{Run a model}
\description{Starts \code{sward run}, which must be on the PATH, and opens its result.}
\usage{
sward_run(model, ..., output = NULL, ranks = 1, overwrite = FALSE, resume = FALSE,
          only = NULL, quiet = FALSE)
}
\arguments{
  \item{model}{A model file, or a named list of the same shape. A vector of length one is a single
    value; write \code{list(x)} for a list of one.}
  \item{...}{Changes, each named by its path: \code{species.plant.birth = 0.5}. \code{NULL} removes
    a key. A data frame as \code{sweep} has a case in each row.}
  \item{output}{The result's file; by default the model's name with \code{.h5}. A list is the
    model's key \code{output} instead.}
  \item{ranks}{Above 1 it starts \code{mpirun}, or the launcher in \code{SWARD_MPIEXEC}.}
  \item{overwrite, resume, only, quiet}{As the options of \code{sward run}.}
}
\value{The result, as from \code{\link{sward_open}}.}
\examples{\dontrun{
result <- sward_run("meadow.yaml", simulation.realizations = 100)
}}
