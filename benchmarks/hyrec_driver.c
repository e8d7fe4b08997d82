/* Calls the HyRec-2 that an installed classy carries. peers.py compiles the two together in a temporary folder. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "history.h"

static HYREC_DATA data;

/* Read the tables, and return the number of redshifts at which `run` needs H. */
long prepare(char *folder, double z_start)
{
    data.path_to_hyrec = folder;
    hyrec_allocate(&data, z_start, 0);
    return data.error ? 0 : data.Nz;
}

/* `hubble` is in 1/s, on redshifts that are uniform from 0; `density` is of hydrogen today, in 1/cm^3. */
int run(double T_cmb, double density, double helium_ratio, double ombh2, double matter, double YHe, double nnu,
        double *hubble)
{
    INJ_PARAMS *none = memset(data.cosmo->inj_params, 0, sizeof *none);
    none->on_the_spot = 1;
    none->Mpbh = 1;
    *data.cosmo = (REC_COSMOPARAMS){
        .T0 = T_cmb, .nH0 = density, .fHe = helium_ratio, .fsR = 1, .meR = 1, .inj_params = none,
        .obh2 = ombh2, .ocbh2 = matter, .YHe = YHe, .Neff = nnu,
        .dlna = MODEL == FULL ? DLNA_HYREC : DLNA_SWIFT, .nz = data.Nz,
    };
    rec_build_history(&data, MODEL, hubble);
    return data.error;
}

double electrons(double z) { return hyrec_xe(z, &data); }
