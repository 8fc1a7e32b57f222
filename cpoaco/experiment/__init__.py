"""Experiments: from a YAML file to stored runs.

document, config, cases, folders   read and check the file
bundle, plan, validation           turn it into jobs, each with its files and a key
runner, pools, execution, child    do the jobs that are missing, each in a process
programs, referee                  run a contender's own program, and check its solutions
store, results, doubts             keep the runs, load them, and tell which to repeat
portable, snapshot, archive        keep all that is needed to repeat the experiment
merging                            put the runs of several folders into one
"""
