test_that("a dataset is the table that sward show prints", {
  for (dataset in c("summary/density", "simulation/histograms/case", "summary/grids/cover")) {
    table <- as.data.frame(result, dataset)
    table[] <- lapply(table, function(column) if (is.factor(column)) as.vector(column) else column)
    expect_equal(table, sward_csv(result$path, dataset))
  }
  expect_equal(as.data.frame(result, sem = TRUE)$density_sem,
               sward_csv(result$path, "summary/density_sem")$density_sem)
  expect_error(as.data.frame(result, "density"), "it has .*summary/density")
})

test_that("a log ends with the individuals of the last snapshot, and their ids are whole", {
  log <- sward_events(result)
  expect_equal(unique(log$case), 0:1)
  last <- log[log$case == 1 & !duplicated(log[c("case", "id")], fromLast = TRUE), ]
  last <- last[!is.na(last$species), ]
  all <- as.data.frame(result, "snapshots")
  snapshot <- all[all$case == 1 & all$realization == 0 & all$time == 2, ]
  expect_identical(snapshot$id,
                   sward_csv(result$path, "snapshots/1/0/1/id", colClasses = "character")$id)
  expect_equal(anyDuplicated(snapshot$id), 0)
  columns <- c("id", "species", "x", "y", "size", "case_trait")
  expect_identical(as.list(last[match(snapshot$id, last$id), columns]), as.list(snapshot[columns]))
  expect_equal(nrow(last), nrow(snapshot))
  expect_true(all(log$parent[log$kind == "birth"] %in% log$id))
})

test_that("the large ids of earlier versions are read whole", {
  earlier <- Sys.getenv("SWARD_EARLIER_RESULT")
  skip_if(earlier == "", "SWARD_EARLIER_RESULT names no result of the first release")
  ids <- as.data.frame(sward_open(earlier), "snapshots")$id
  expect_true(any(as.numeric(ids) > 2^63))
  expect_identical(ids, sward_csv(earlier, "snapshots/0/0/0/id", colClasses = "character")$id)
})

test_that("mistakes raise the program's message, and a replaced file is noticed", {
  withr::local_dir(withr::local_tempdir())
  expect_error(sward_run(model, species.y.deth = 1), "species.y.deth: unknown key")
  first <- sward_run(model, output = list(), quiet = TRUE)
  expect_error(sward_run(model), "already exists")
  expect_error(sward_events(first), "no such event log")
  suppressMessages(sward_run(model, output = list(), time.end = 1, overwrite = TRUE))
  expect_error(as.data.frame(first), "another run has replaced")
  expect_equal(list.files(all.files = TRUE, no.. = TRUE), "model.h5")
})
