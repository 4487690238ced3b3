package li2011
import ("testing";"fmt";"math";"github.com/pricelab/pricelab/sim")
func TestTmp(t *testing.T){ for s:=range uint64(12){ e,_:=simulateCalibrated(t.Context(),map[string]string{"preset":"elasticities"},36,1,false,sim.Stream(1+s,"simulate")); w:=0.0; var m []float64
for _,c:=range e.cells(7){w=max(w,math.Abs(c.Computed-c.Published)); m=append(m,c.Computed-c.Published)}; fmt.Printf("%.3f %.2f\n",w,m)}}
