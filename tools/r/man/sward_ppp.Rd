\name{sward_ppp}
\alias{sward_ppp}
\title{Snapshots as point patterns}
\description{Gives snapshots as patterns for spatstat, with the domain as their window. For a periodic
  domain, give spatstat's functions \code{correction = "periodic"}.}
\usage{sward_ppp(result, time = "last", case = 0, realization = 0, marks = NULL)}
\arguments{
  \item{result}{An opened result, or a file's name.}
  \item{time}{\code{"last"}, \code{"all"}, or the times of snapshots.}
  \item{case, realization}{One or several, from 0; \code{NULL} for all.}
  \item{marks}{The columns to use as marks, which may include \code{"id"} and \code{"founder"}. By
    default the species and the traits.}
}
\value{A \code{ppp}, or in three dimensions a \code{pp3}. If several are asked for, a list of them.}
\examples{\dontrun{
plot(spatstat.explore::Kest(sward_ppp("meadow.h5"), correction = "periodic"))
}}
