target_sources(randdiag PRIVATE batch_script.cpp job_plan.cpp plan_report.cpp timing.cpp)
