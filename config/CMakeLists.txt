find_package(tomlplusplus REQUIRED)

add_folder_library(config)
target_link_libraries(config PUBLIC core PRIVATE Boost::json tomlplusplus::tomlplusplus)
