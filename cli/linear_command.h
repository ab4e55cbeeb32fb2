/* Solves, checks or describes a problem in SDPA's format. */
#ifndef CLI_LINEAR_COMMAND_H
#define CLI_LINEAR_COMMAND_H

#include "cli/job.h"

void linear_command(Job *job);

#endif
