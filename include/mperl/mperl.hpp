#pragma once

#include <mperl/batch.hpp>
#include <mperl/error.hpp>
#include <mperl/joint.hpp>
#include <mperl/kinematics.hpp>
#include <mperl/load.hpp>
#include <mperl/log.hpp>
#include <mperl/robot.hpp>
#include <mperl/solve.hpp>
#include <mperl/system.hpp>
#include <mperl/version.hpp>
