find_package(CLI11 REQUIRED)
pkg_check_modules(systemd REQUIRED IMPORTED_TARGET libsystemd)

add_folder_library(daemon)
target_link_libraries(daemon PUBLIC core config collectors exporters spdlog::spdlog
                      PRIVATE Boost::json CLI11::CLI11 PkgConfig::systemd Threads::Threads)

add_executable(bottleneckd main.cpp)
target_compile_definitions(bottleneckd PRIVATE BOTTLENECK_VERSION="${PROJECT_VERSION}")
target_link_libraries(bottleneckd PRIVATE daemon)
