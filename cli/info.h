/* --info: a linear problem's structure and scaling, and what a solve would take. */
#ifndef CLI_INFO_H
#define CLI_INFO_H

#include "cli/job.h"

sdp_code info_print(Job *job, const Problem *problem);

#endif
