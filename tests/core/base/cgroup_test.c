/* Limits are read from made-up trees of /proc and /sys. */
#include "tests/support/support.h"

#include "core/base/cgroup.h"

static const char *root(void) {
    return scratch_path("root");
}

static void put_file(const char *path, const char *text) {
    int status = 0;
    shell(&status, "mkdir -p \"$(dirname '%s/%s')\"", root(), path);
    assert_int_equal(status, 0);
    write_file(format("root/%s", path), text);
}

TEST(the_tightest_ancestor_counts_in_version_2) {
    put_file("proc/self/cgroup", "0::/jobs/job:7/step\n");
    put_file("proc/self/mountinfo", "24 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
                                    "30 24 0:26 / /my\\040groups rw shared:4 - cgroup2 cgroup2 rw\n");
    put_file("my groups/jobs/job:7/step/cpu.max", "max 100000\n");
    put_file("my groups/jobs/job:7/step/memory.max", "max\n");
    assert_true(isinf(lw_cgroup_cores(root())) && isinf(lw_cgroup_memory_left(root())));
    put_file("my groups/jobs/job:7/cpu.max", "250000 100000\n");
    put_file("my groups/jobs/cpu.max", "800000 100000\n");
    put_file("my groups/jobs/job:8/cpu.max", "100000 100000\n");
    assert_near(lw_cgroup_cores(root()), 2.5, 0);
    put_file("my groups/jobs/job:7/memory.max", "5000\n");
    put_file("my groups/jobs/job:7/memory.stat", "anon_thp 7\nanon 1000\nfile 3000\n");
    assert_near(lw_cgroup_memory_left(root()), 4000, 0);
    put_file("my groups/jobs/memory.max", "9000\n");
    put_file("my groups/jobs/memory.stat", "anon 8500\n");
    assert_near(lw_cgroup_memory_left(root()), 500, 0);
}

TEST(each_controller_has_its_own_group_in_version_1) {
    put_file("proc/self/cgroup", "5:cpuset:/other\n4:cpuacct,cpu:/slurm/job\n3:memory:/slurm/big\n0::/\n");
    put_file("proc/self/mountinfo", "31 24 0:27 / /cg/set rw - cgroup cgroup rw,cpuset\n"
                                    "32 24 0:28 / /cg/time rw - cgroup cgroup rw,cpuacct,cpu\n"
                                    "33 24 0:29 / /cg/memory rw - cgroup cgroup rw,memory\n");
    put_file("cg/time/slurm/job/cpu.cfs_quota_us", "-1\n");
    put_file("cg/time/slurm/job/cpu.cfs_period_us", "100000\n");
    assert_true(isinf(lw_cgroup_cores(root())));
    put_file("cg/time/slurm/cpu.cfs_quota_us", "150000\n");
    put_file("cg/time/slurm/cpu.cfs_period_us", "50000\n");
    assert_near(lw_cgroup_cores(root()), 3, 0);
    put_file("cg/memory/memory.limit_in_bytes", "9223372036854771712\n");
    put_file("cg/memory/slurm/big/memory.limit_in_bytes", "8000\n");
    put_file("cg/memory/slurm/big/memory.stat", "rss 1\ntotal_rss 3000\ntotal_rss_huge 0\n");
    assert_near(lw_cgroup_memory_left(root()), 5000, 0);
}

TEST(a_container_may_mount_only_its_own_part) {
    put_file("proc/self/cgroup", "3:memory:/docker/abc/inner\n");
    put_file("proc/self/mountinfo", "33 24 0:29 /docker/abc /mine rw - cgroup cgroup rw,memory\n"
                                    "34 24 0:29 /docker/ab /theirs rw - cgroup cgroup rw,memory\n");
    put_file("theirs/memory.limit_in_bytes", "1\n");
    put_file("mine/memory.limit_in_bytes", "7000\n");
    assert_near(lw_cgroup_memory_left(root()), 7000, 0);
    put_file("mine/inner/memory.limit_in_bytes", "6000\n");
    assert_near(lw_cgroup_memory_left(root()), 6000, 0);
}

TEST(missing_or_damaged_lists_leave_the_usual_place) {
    assert_true(isinf(lw_cgroup_cores(root())) && isinf(lw_cgroup_memory_left(root())));
    put_file("sys/fs/cgroup/cpu.max", "200000 100000\n");
    assert_near(lw_cgroup_cores(root()), 2, 0);
    put_file("proc/self/cgroup", "\nrubbish\n0:\n");
    put_file("proc/self/mountinfo", "\n - \n1 - cgroup2\n - cgroup2 a b\n");
    assert_near(lw_cgroup_cores(root()), 2, 0);
}

RUN_TESTS(CASE(the_tightest_ancestor_counts_in_version_2), CASE(each_controller_has_its_own_group_in_version_1),
          CASE(a_container_may_mount_only_its_own_part), CASE(missing_or_damaged_lists_leave_the_usual_place))
