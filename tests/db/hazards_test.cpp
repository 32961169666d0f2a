#include "db/hazards.hpp"

#include <csignal>

#include <linux/magic.h>

#include "db/schema.hpp"
#include "tests/support/workspace.hpp"

namespace cellbench::db {

TEST(DatabaseHazards, NetworkDisksAreToldFromLocalOnes) {
    for (const std::uint32_t type : {NFS_SUPER_MAGIC, SMB_SUPER_MAGIC, CEPH_SUPER_MAGIC})
        EXPECT_TRUE(is_network_file_system(type)) << type;
    for (const std::uint32_t type : {EXT4_SUPER_MAGIC, TMPFS_MAGIC, OVERLAYFS_SUPER_MAGIC})
        EXPECT_FALSE(is_network_file_system(type)) << type;
}

TEST(DatabaseHazards, OurWritersTakeTurnsUntilTheirCheckpointsAreDone) {
    EXPECT_TRUE(has_checkpoint_race(3'051'002));
    EXPECT_FALSE(has_checkpoint_race(3'051'003));
    const Workspace folder;
    Database database = open_database(folder.path("cellbench.db"), Database::Access::create);
    const auto is_log_free = [&] {
        return folder.execute({"flock", "-n", "cellbench.db-wal", "true"}).status == 0;
    };
    {
        Transaction transaction(database);
        transaction.commit();
        EXPECT_FALSE(is_log_free());
    }
    EXPECT_TRUE(is_log_free());
}

}  // namespace cellbench::db
