find_package(benchmark REQUIRED)
find_package(orocos_kdl REQUIRED)

add_executable(mperl_bench)
mperl_configure(mperl_bench)
mperl_add_folders(mperl_bench benchmarks)
mperl_compile_apart(mperl_bench benchmarks/kdl_baseline.cpp)
target_compile_definitions(mperl_bench PRIVATE MPERL_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(mperl_bench PRIVATE mperl benchmark::benchmark fmt::fmt orocos-kdl)
