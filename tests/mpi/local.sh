# shellcheck shell=sh
# Keeps Open MPI on this machine, with any number of ranks, and lets root run it.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo
export OMPI_MCA_ras=^slurm OMPI_MCA_plm=isolated OMPI_MCA_rmaps_base_oversubscribe=1

# write_theta FILE N EDGES: the Lovasz number of a graph on N vertices; m is EDGES + 1.
write_theta() {
    awk -v n="$2" -v edges="$3" 'BEGIN {
        print edges + 1; print 1; print n
        printf "1"; for (k = 0; k < edges; k++) printf " 0"; print ""
        left = n * (n - 1) / 2; seed = 1
        for (i = 1; i <= n; i++) for (j = i; j <= n; j++) {
            print 0, 1, i, j, 1
            if (i == j) { print 1, 1, i, i, 1; continue }
            seed = seed * 16807 % 2147483647
            if (seed % left-- < edges - taken) print ++taken + 1, 1, i, j, 1
        }
    }' >"$1"
}
