add_folder_library(core)
target_link_libraries(core PUBLIC Boost::headers fmt::fmt)
