#pragma once

// InputError and RunError are part of the installed interface.
#include "sward/errors.hpp"
