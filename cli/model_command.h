/* Solves, checks or describes a model file. */
#ifndef CLI_MODEL_COMMAND_H
#define CLI_MODEL_COMMAND_H

#include "cli/job.h"

void model_command(Job *job);

#endif
