find_library(prometheus_cpp_core prometheus-cpp-core REQUIRED)

add_folder_library(exporters)
target_link_libraries(exporters PUBLIC core config
                      PRIVATE ${prometheus_cpp_core} Boost::json Boost::url spdlog::spdlog Threads::Threads)
