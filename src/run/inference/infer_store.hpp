#pragma once

#include <memory>
#include <span>

#include "inference/search.hpp"
#include "io/result/result_lock.hpp"
#include "run/inference/run_inference.hpp"

namespace sward {

// A fit's result and the model beside it. For rank 0 alone.
class InferStore {
 public:
  // Takes the lock, and refuses to lose anything that is there.
  InferStore(const InferFile& input, std::span<const inference::Statistic> statistics,
             const RunRequest& request, int ranks);

  const std::filesystem::path& result() const { return paths_.result; }
  std::filesystem::path model() const;
  bool is_complete() const { return is_complete_; }

  // The runs so far, which are none unless it resumes.
  inference::Runs load() const;
  void save(const inference::Runs& runs, const char* status) const;
  void complete(const inference::Runs& runs, const inference::Posterior& posterior,
                const std::vector<std::string>& notes) const;

 private:
  void write(const inference::Runs& runs, const char* status,
             const std::function<void(const h5::File&)>& more) const;

  const InferFile& input_;
  std::span<const inference::Statistic> statistics_;
  std::string command_;
  int ranks_;
  ResultPaths paths_;
  ResultLock lock_;
  bool resumes_ = false, is_complete_ = false;
};

}  // namespace sward
